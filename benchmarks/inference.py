"""wcnn from waveform to answer, beside librosa with PyTorch: `python -m benchmarks.inference`."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from benchmarks.features import librosa_wcnn
from benchmarks.torch_networks import Wcnn
from pcgarena.bundle.files import read_bundle
from pcgarena.device.export import export

_ROUNDS, _CALLS = 15, 200
_THEIRS = "librosa with PyTorch"


def _milliseconds(answer: Callable[[], object]) -> float:
    times = []
    for _ in range(_CALLS):
        began = time.thread_time()
        answer()
        times.append(time.thread_time() - began)
    return 1000 * median(times)


def main() -> None:
    bundle = read_bundle("wcnn")
    with tempfile.TemporaryDirectory() as scratch:
        float32, int8 = (
            read_bundle(export(bundle, Path(scratch), int8=int8).file) for int8 in (False, True)
        )
    torch.set_num_threads(1)
    network, rate = Wcnn().eval(), bundle.manifest.rate
    waveform = np.random.default_rng(0).uniform(-0.5, 0.5, 10 * rate).astype(np.float32)
    sides = {
        _THEIRS: lambda: network(torch.tensor(librosa_wcnn(waveform, rate))).softmax(1),
        "bundle": lambda: bundle.probabilities(waveform),
        "exported, float32": lambda: float32.probabilities(waveform),
        "exported, int8": lambda: int8.probabilities(waveform),
    }
    # The sides take turns, so that whatever else slows the machine slows them alike.
    with torch.inference_mode(), threadpool_limits(1):
        rounds = np.array([list(map(_milliseconds, sides.values())) for _ in range(_ROUNDS + 1)])
    for name, times in zip(sides, rounds[1:].T, strict=True):
        ratio = np.median(rounds[1:, 0] / times)
        print(f"{name:22} {np.median(times):.3f} ms, {ratio:.1f} times as fast")


if __name__ == "__main__":
    main()
