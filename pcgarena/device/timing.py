"""The child process that times a bundle. Its arguments are BUNDLE ROUNDS SECONDS."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pcgarena.device.machine import read_device, read_health
from pcgarena.errors import ArenaError
from pcgarena.inference.bundle import Bundle, read_bundle
from pcgarena.inference.exported import Exported

MIN_INFERENCES = 10
_WARM_UP = 3


def _sound(seconds: float, rate: int) -> np.ndarray:
    """A fixed synthetic heartbeat in noise, so that every device times the same input."""
    t = np.arange(round(seconds * rate)) / rate
    beats = sum(np.exp(-(((t % 0.8 - at) / 0.025) ** 2)) for at in (0.1, 0.4))
    noise = np.random.RandomState(0).standard_normal(len(t))
    return (0.5 * beats * np.sin(2 * np.pi * 60 * t) + 0.02 * noise).astype(np.float32)


def time_rounds(
    bundle: Bundle, waveform: np.ndarray, rounds: int, seconds: float, between: Callable[[], None]
) -> dict[str, object]:
    """The median over the rounds of each round's median and 95th percentile, in milliseconds."""

    def once() -> tuple[float, float, float]:
        began = time.perf_counter()
        inputs = bundle.features(waveform)
        middle = time.perf_counter()
        bundle.network(inputs).mean(axis=0)
        ended = time.perf_counter()
        return middle - began, ended - middle, ended - began

    for _ in range(_WARM_UP):
        once()
    summaries, inferences = [], 0
    for _ in range(rounds):
        times, deadline = [], time.perf_counter() + seconds  # type: ignore[var-annotated]
        while len(times) < MIN_INFERENCES or time.perf_counter() < deadline:
            times.append(once())
        summaries.append(np.percentile(times, [50, 95], axis=0))
        inferences += len(times)
        between()
    median, p95 = (1000 * np.median(summaries, axis=0)).round(4).tolist()
    parts = zip(("frontend", "network", "total"), median, p95, strict=True)
    counts = {"windows": len(bundle.features(waveform)[0]), "inferences": inferences}
    return {**{name: {"median_ms": m, "p95_ms": p} for name, m, p in parts}, **counts}


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 2**20
    status = Path("/proc/self/status")
    if status.exists():  # getrusage would report the parent's peak, from before the exec.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure(path: Path, rounds: int, seconds: float) -> dict[str, object]:
    bundle, device, health = read_bundle(path), read_device(), []

    def look() -> None:
        if device.board:
            health.append(read_health().model_dump())

    look()
    lengths = {"window": bundle.manifest.frontend.window.seconds, "recording_10s": 10}
    timed = {
        name: time_rounds(bundle, _sound(length, bundle.manifest.rate), rounds, seconds, look)
        for name, length in lengths.items()
    }
    origin = {"model", "model_fingerprint", "task", "task_fingerprint"}
    source = bundle.origin if isinstance(bundle, Exported) else None
    return {
        "exported": source and source.model_dump(include={"form", "bundle_sha256"}),
        **bundle.manifest.model_dump(include=origin),
        "bundle_sha256": bundle.sha256,
        "device": device.model_dump(),
        "health": health,
        "peak_memory_mb": round(_peak_megabytes(), 1),
        **timed,
    }


if __name__ == "__main__":
    try:
        print(json.dumps(measure(Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))))
    except ArenaError as error:
        print(json.dumps({"error": str(error)}))
