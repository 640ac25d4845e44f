"""List the zoo, and add a published model's bundle to it. No model's code is run here."""

import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pcgarena import paths, results, schema
from pcgarena.bundle.files import Bundle, Exported, read_bundle, unpack
from pcgarena.bundle.zoo import HISTORY, MAX_BYTES, SUFFIX, Added, History, bundles, history
from pcgarena.errors import ArenaError
from pcgarena.storage import digest, lock, remove, write_files


def zoo() -> list[dict[str, Any]]:
    """The trained models that ship with pcgarena. A name from here works in place of a bundle.

    Each has its `name`, its bundle's `sha256`, `bytes` and `path`, its `parameters` and `classes`,
    the `task` that it was trained on, and the time at which it was `added`.
    """
    record, listed = history(), []
    for name, path in bundles().items():
        bundle = unpack(path)
        entry = record.entry(bundle.sha256)
        listed.append(
            {
                "name": name,
                "sha256": bundle.sha256,
                "bytes": path.stat().st_size,
                "parameters": (entry and _published_parameters(bundle, path))
                or _parameters(bundle),
                "classes": list(bundle.manifest.classes),
                "task": bundle.manifest.task,
                "added": entry and entry.at.isoformat(),
                "path": str(path),
            }
        )
    return listed


def _published_parameters(bundle: Bundle, file: Path) -> int | None:
    """A bundle joined the zoo only with this count, which is far quicker read than counted."""
    folder = results.place(file.parents[1] / "results", bundle.manifest.task, file.stem)
    with suppress(ArenaError, KeyError):
        result = schema.read_document(folder / results.RESULT)
        if result["model"]["fingerprint"] == bundle.manifest.model_fingerprint:
            return result["cost"]["parameters"]
    return None


def _parameters(bundle: Bundle) -> int:
    from pcgarena.device.counts import count

    return count(bundle.network.graph).parameters


def mismatch(bundle: Bundle, leaderboard: Path) -> str | None:
    """Why a bundle cannot be the one behind its model's published result, if it cannot."""
    manifest, task = bundle.manifest, history(leaderboard / "zoo").task
    if (manifest.task, manifest.seed) != (task, 0) or manifest.fold is None:
        return f"it does not come from `pcgarena eval` on {task} with seed 0"
    if isinstance(bundle, Exported) or manifest.threshold is not None:
        return "it was exported, or has a threshold of its own"
    # The name comes from the bundle, which anyone may have written, and is about to be a path.
    published = {file.parent.name: file for file in leaderboard.glob(f"results/{task}/*/*.json")}
    if manifest.model not in published:
        return f"{manifest.model} has no published result on {task}"
    result = results.read_result(published[manifest.model].parent)
    if manifest.model_fingerprint != result.model.fingerprint:
        return f"it is of another version of {manifest.model} than the published result"
    if manifest.classes != result.classes or manifest.synthetic:
        return f"its classes are not those of {task}"
    if _parameters(bundle) != result.cost.parameters:
        return "it does not have the published number of parameters"
    return None


def add(file: str | os.PathLike[str], leaderboard: Path | None = None) -> Path | None:
    """Put a bundle in the zoo in place of its model's last, and record when it came.

    Its model's result must be published first. Return the new file, or None for a bundle that is
    too large, whose size is recorded instead.
    """
    leaderboard, bundle = leaderboard or paths.leaderboard(), read_bundle(Path(file))
    if leaderboard.parent.name == "bundled":
        raise ArenaError("There is no leaderboard/zoo folder here. Run this in a checkout.")
    if cause := mismatch(bundle, leaderboard):
        raise ArenaError(f"{file} cannot join the zoo: {cause}.")
    name, folder, packed = bundle.manifest.model, leaderboard / "zoo", bundle.to_bytes()
    target, fits = folder / f"{name}{SUFFIX}", len(packed) <= MAX_BYTES
    with lock(paths.cache("locks", digest(str(folder.resolve())))):
        record = history(folder)
        added, too_large = record.added, dict(record.too_large)
        too_large.pop(name, None)
        if not fits:
            too_large[name] = len(packed)
        elif not record.entry(bundle.sha256):
            now = datetime.now(UTC).replace(microsecond=0)
            added = (*added, Added(name=name, sha256=bundle.sha256, at=now))
        record = History(
            format_version=1,
            task=record.task,
            added=added,
            too_large=dict(sorted(too_large.items())),
        )
        files: dict[Path, str | bytes] = {folder / HISTORY: record.model_dump_json(indent=1) + "\n"}
        write_files(files | {target: packed} if fits else files)
        if not fits:
            remove(target)
    return target if fits else None


def withdraw(name: str, leaderboard: Path | None = None) -> None:
    """Take out the bundle of a model that changed or went. Its hash stays in the history."""
    if path := bundles((leaderboard or paths.leaderboard()) / "zoo").get(name):
        remove(path)
