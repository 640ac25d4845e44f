"""Latency: its stored form, when it may be published, and how a child process measures it."""

import os
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import PositiveFloat

from pcgarena import schema
from pcgarena.bundle.files import Bundle, Exported, read_bundle
from pcgarena.bundle.manifest import Form
from pcgarena.device.machine import ONE_THREAD, Device, Health, read_device, read_health
from pcgarena.errors import ArenaError
from pcgarena.tasks.card import Name

ROUNDS, SECONDS = 5, 1.0
# MLPerf Tiny's rule: the median of five rounds, each of at least 10 s and 10 inferences.
PI_SECONDS, MIN_INFERENCES = 10.0, 10
TIMEOUT_SECONDS = 900.0
LEAST_CORE_SHARE = 0.9
_WARM_UP = 3


class Spread(schema.Frozen):
    median_ms: PositiveFloat
    p95_ms: PositiveFloat


class Timing(schema.Frozen):
    windows: int
    inferences: int
    frontend: Spread
    network: Spread
    total: Spread


class ExportedFrom(schema.Frozen):
    form: Form
    bundle_sha256: str


class Latency(schema.Frozen):
    # Version 2 added `exported`, and version 3 `core_share`.
    format_version: Literal[1, 2, 3]
    model: str
    model_fingerprint: str
    task: Name
    task_fingerprint: str
    # Of the file that was timed, if that is an exported form.
    bundle_sha256: str
    exported: ExportedFrom | None = None
    device: Device
    # Read after each round.
    health: tuple[Health, ...]
    onnxruntime: str
    rounds: int
    round_seconds: float
    window: Timing
    recording_10s: Timing
    # Of the whole process, Python and its libraries included.
    peak_memory_mb: float
    # The share of the time for which the process had a core.
    core_share: float | None = None

    @property
    def objection(self) -> str | None:
        """Why this cannot be published, if it cannot."""
        least = PI_SECONDS if self.device.is_pi else SECONDS
        if self.device.emulated:
            return "it ran under emulation, where times mean nothing"
        if any(health.throttled for health in self.health):
            return "the device was throttled or short of power; cool it, restart it and time again"
        if self.device.is_pi and (not self.health or any(h.throttled is None for h in self.health)):
            return "the Pi's throttling flags could not be read; add this user to the video group"
        if self.rounds < ROUNDS or self.round_seconds < least:
            return f"this device needs {ROUNDS} rounds of at least {least:g} s"
        if self.core_share is not None and self.core_share < LEAST_CORE_SHARE:
            return "the device was busy; stop other programs and time again"
        return None


def latency(
    bundle: Path | str,
    rounds: int = ROUNDS,
    seconds: float | None = None,
    timeout: float = TIMEOUT_SECONDS,
) -> Latency:
    """Time a bundle, an exported file or a model of the zoo, on one thread of this machine.

    It runs in a process of its own, which is killed if it hangs.
    """
    if seconds is None:
        seconds = PI_SECONDS if read_device().is_pi else SECONDS
    command = [sys.executable, "-P", "-m", __name__, str(bundle), str(rounds), str(seconds)]
    environment = os.environ | ONE_THREAD | {"PYTHONIOENCODING": "utf-8"}
    try:
        done = subprocess.run(
            command, env=environment, capture_output=True, timeout=timeout, check=True
        )
    except subprocess.TimeoutExpired as error:
        raise ArenaError(f"Timing {bundle} timed out after {timeout:g} s.") from error
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ArenaError(f"Timing {bundle} failed. {cause or error}") from error
    return Latency.model_validate_json(done.stdout)


def measure(path: Path, rounds: int, seconds: float) -> Latency:
    """Time it in this process."""
    bundle, device, health = read_bundle(path), read_device(), []
    began, worked = time.perf_counter(), time.process_time()
    timed = []
    for length in (bundle.manifest.frontend.window.seconds, 10):
        sound, times = _sound(length, bundle.manifest.rate), []
        for _ in range(_WARM_UP):
            _once(bundle, sound)
        for _ in range(rounds):
            times.append(_round(bundle, sound, seconds))
            if device.board:
                health.append(read_health())
        timed.append(_summary(times, windows=len(bundle.features(sound)[0])))
    core_share = (time.process_time() - worked) / (time.perf_counter() - began)
    exported = None
    if isinstance(bundle, Exported):
        exported = ExportedFrom(form=bundle.origin.form, bundle_sha256=bundle.origin.bundle_sha256)
    names = {"model", "model_fingerprint", "task", "task_fingerprint"}
    return Latency(
        format_version=3,
        **bundle.manifest.model_dump(include=names),
        bundle_sha256=bundle.sha256,
        exported=exported,
        device=device,
        health=tuple(health),
        onnxruntime=version("onnxruntime"),
        rounds=rounds,
        round_seconds=seconds,
        window=timed[0],
        recording_10s=timed[1],
        peak_memory_mb=round(_peak_megabytes(), 1),
        core_share=round(core_share, 2),
    )


def _sound(seconds: float, rate: int) -> np.ndarray:
    """A fixed synthetic heartbeat in noise, so that every device times the same input."""
    t = np.arange(round(seconds * rate)) / rate
    beats = sum(np.exp(-(((t % 0.8 - at) / 0.025) ** 2)) for at in (0.1, 0.4))
    noise = np.random.RandomState(0).standard_normal(len(t))
    return (0.5 * beats * np.sin(2 * np.pi * 60 * t) + 0.02 * noise).astype(np.float32)


def _once(bundle: Bundle, sound: np.ndarray) -> tuple[float, float, float]:
    """The seconds of the front end, of the network and of both."""
    began = time.perf_counter()
    inputs = bundle.features(sound)
    middle = time.perf_counter()
    bundle.network(inputs).mean(axis=0)
    ended = time.perf_counter()
    return middle - began, ended - middle, ended - began


def _round(bundle: Bundle, sound: np.ndarray, seconds: float) -> np.ndarray:
    times, deadline = list[tuple[float, ...]](), time.perf_counter() + seconds
    while len(times) < MIN_INFERENCES or time.perf_counter() < deadline:
        times.append(_once(bundle, sound))
    return np.array(times)


def _summary(rounds: list[np.ndarray], windows: int) -> Timing:
    """The median over the rounds of each round's median and 95th percentile."""
    each = [np.percentile(times, [50, 95], axis=0).T for times in rounds]
    parts = (1000 * np.median(each, axis=0)).round(4)
    frontend, network, total = (Spread(median_ms=median, p95_ms=p95) for median, p95 in parts)
    inferences = sum(map(len, rounds))
    return Timing(
        windows=windows, inferences=inferences, frontend=frontend, network=network, total=total
    )


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 2**20
    status = Path("/proc/self/status")
    if status.exists():  # getrusage would report the parent's peak, from before the exec.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    try:
        print(measure(Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])).model_dump_json())
    except ArenaError as error:
        sys.exit(str(error))
