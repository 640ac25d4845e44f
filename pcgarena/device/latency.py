"""Latency: how it is measured, its stored form, and when it may be published."""

import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from pydantic import PositiveFloat, SerializerFunctionWrapHandler, model_serializer

from pcgarena import schema
from pcgarena.device.machine import ONE_THREAD, Device, Health, read_device
from pcgarena.errors import ArenaError
from pcgarena.tasks.task import Name

ROUNDS, SECONDS = 5, 1.0
# MLPerf Tiny's rule: the median of five rounds, each of at least 10 s and 10 inferences.
PI_SECONDS = 10.0
TIMEOUT_SECONDS = 900.0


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
    form: Literal["float32", "int8"]
    bundle_sha256: str


class Latency(schema.Frozen):
    # Version 2 is only for an exported form, so a bundle's timing opens in every release.
    format_version: Literal[1, 2]
    model: str
    model_fingerprint: str
    task: Name
    task_fingerprint: str
    # Of the file that was timed, if that is an exported form.
    bundle_sha256: str
    exported: ExportedFrom | None = None
    device: Device
    # Read before the first round and after each.
    health: tuple[Health, ...]
    onnxruntime: str
    rounds: int
    round_seconds: float
    window: Timing
    recording_10s: Timing
    # Of the whole process, Python and its libraries included.
    peak_memory_mb: float

    @model_serializer(mode="wrap")
    def _as_its_version(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: x for key, x in dump(self).items() if key != "exported" or self.exported}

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
        return None


def measure_latency(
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
    command = [
        sys.executable,
        "-P",
        "-m",
        "pcgarena.device.timing",
        str(bundle),
        str(rounds),
        str(seconds),
    ]
    try:
        done = subprocess.run(
            command,
            env=os.environ | ONE_THREAD,
            capture_output=True,
            timeout=timeout,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise ArenaError(
            f"The bundle {bundle} timed out: it ran for over {timeout:g} s."
        ) from error
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ArenaError(
            f"Timing the bundle {bundle} crashed with status {done.returncode}. {last}"
        )
    measured = json.loads(done.stdout)
    if "error" in measured:
        raise ArenaError(measured["error"])
    method = {"rounds": rounds, "round_seconds": seconds, "onnxruntime": version("onnxruntime")}
    format_version = 2 if measured.get("exported") else 1
    return Latency.model_validate({"format_version": format_version} | measured | method)


# The command's name, under which the package offers it.
latency = measure_latency
