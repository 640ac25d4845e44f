"""The timings that the leaderboard keeps beside a result, one for each device."""

from contextlib import suppress
from pathlib import Path

from pcgarena import results, schema
from pcgarena.device.latency import Latency
from pcgarena.errors import ArenaError
from pcgarena.results import Result
from pcgarena.storage import write_file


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
            if not is_timing_of(schema.load(Latency, file), result):
                stale.append(file)
    return stale


def drop_stale_latency(folder: Path, result: Result) -> None:
    """Remove the timings of an earlier version of the model, once its result is replaced."""
    for file in stale_latency(folder, result):
        file.unlink()


def publish_latency(latency: Latency, root: Path) -> Path:
    """File a timing beside the result that it belongs to, under a folder of results."""
    folder = results.place(root, latency.task, Path(latency.model).name)
    if latency.objection:
        reason = latency.objection
    elif not (folder / results.RESULT).exists():
        reason = f"{latency.model} has no published result on {latency.task}"
    elif not is_timing_of(latency, results.read_result(folder)):
        reason = "the bundle is of another version of the model or task than the published result"
    else:
        path = folder / "latency" / f"{latency.device.key}.json"
        write_file(path, latency.model_dump_json(indent=1) + "\n")
        return path
    raise ArenaError(f"This timing cannot be published: {reason}.")
