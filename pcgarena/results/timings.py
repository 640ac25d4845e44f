"""The timings that the leaderboard keeps beside a result, one for each device."""

import logging
from contextlib import suppress
from pathlib import Path

from pcgarena import results, schema
from pcgarena.device.latency import Latency
from pcgarena.errors import ArenaError
from pcgarena.results import Result
from pcgarena.storage import require_output, write_file

# Another program can slow a timing from another core, where the timing cannot notice it.
_MOST_SLOWDOWN = 1.2

log = logging.getLogger(__name__)


def read_latency(file: Path) -> Latency:
    return schema.load(Latency, file)


def is_timing_of(latency: Latency, result: Result) -> bool:
    tasks = result.task.fingerprint, *result.task.earlier_fingerprints
    same = (
        latency.model_fingerprint == result.model.fingerprint and latency.task_fingerprint in tasks
    )
    return same and not latency.exported


def latency_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("latency/*.json"))


def stale_latency(folder: Path, result: Result) -> list[Path]:
    """The timings in a result's folder that are of another model or an earlier version."""
    stale = []
    for file in latency_files(folder):
        with suppress(ArenaError):
            if not is_timing_of(read_latency(file), result):
                stale.append(file)
    return stale


def drop_stale_latency(folder: Path, result: Result) -> None:
    """Remove the timings of an earlier version of the model, once its result is replaced."""
    for file in stale_latency(folder, result):
        file.unlink()


def publish_latency(latency: Latency, root: Path) -> Path:
    """File a timing beside the result that it belongs to, under a folder of results."""
    folder = results.place(root, latency.task, Path(latency.model).name)
    if not (folder / results.RESULT).exists():
        raise unpublished(f"{latency.model} has no published result on {latency.task}")
    if not is_timing_of(latency, results.read_result(folder)):
        raise unpublished(
            "the bundle is of another version of the model or task than the published result"
        )
    return file_latency(latency, folder / "latency")


def file_latency(latency: Latency, folder: Path) -> Path:
    """Write a device's timing into a folder of one model's timings."""
    if latency.objection:
        raise unpublished(latency.objection)
    path = folder / f"{latency.device.key}.json"
    require_output(path, read_latency)
    if path.exists():
        before, now = (x.recording_10s.total.median_ms for x in (read_latency(path), latency))
        if now > _MOST_SLOWDOWN * before:
            raise unpublished(
                f"it took {now:.3g} ms where the published one took {before:.3g}, so the device "
                f"may be busy. If it is idle, delete {path} and time again"
            )
        log.warning("This replaces the published timing: %.3g ms becomes %.3g.", before, now)
    write_file(path, latency.model_dump_json(indent=1) + "\n")
    return path


def unpublished(reason: str) -> ArenaError:
    return ArenaError(f"This timing cannot be published: {reason}.")
