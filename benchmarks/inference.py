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
from pcgarena.harness.export import export
from pcgarena.inference.bundle import read_bundle


def _milliseconds(answer: Callable[[], object]) -> float:
    times = []
    for _ in range(300):
        began = time.perf_counter()
        answer()
        times.append(time.perf_counter() - began)
    return 1000 * median(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        bundle = read_bundle(export("demo", "wcnn", Path(scratch))[0])
    torch.set_num_threads(1)
    network, rate = Wcnn().eval(), bundle.manifest.rate
    waveform = np.random.default_rng(0).uniform(-0.5, 0.5, 10 * rate).astype(np.float32)
    sides = (
        lambda: bundle.probabilities(waveform),
        lambda: network(torch.tensor(librosa_wcnn(waveform, rate))).softmax(1),
    )
    with torch.inference_mode(), threadpool_limits(1):
        rounds = [list(map(_milliseconds, sides)) for _ in range(6)][1:]
    ours, theirs = np.median(rounds, axis=0)
    print(f"bundle {ours:.3f} ms, librosa with PyTorch {theirs:.3f} ms, ratio {theirs / ours:.1f}")


if __name__ == "__main__":
    main()
