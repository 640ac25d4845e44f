"""Finished folds in the cache: where each is kept, and whether it can still be used."""

import hashlib
import os
import sys
import time
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

from pcgarena import paths, schema
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.environment import describe_environment
from pcgarena.models.catalogue import ModelSpec
from pcgarena.results import Cost, FoldTraining
from pcgarena.storage import digest
from pcgarena.tasks.plan import Plan, Split

OUTCOME, BUNDLE, WEIGHTS = "outcome.json", "bundle.pcgb", "weights.npz"
EXPORT_FAILED, NO_EXPORT = "it could not be exported", "does not implement to_onnx"
_SYSTEM = tuple(map(Path, ("/dev", "/etc", "/proc", "/sys", "/usr", sys.prefix, sys.base_prefix)))
_HASHED_BYTES = 16 * 2**20


class Outcome(schema.Frozen):
    """A finished fold. Probabilities are in the shuffled order in which the model was asked."""

    format_version: Literal[2] = 2
    probabilities: list[list[float]]
    # None for a control, which trains nothing.
    training: FoldTraining | None
    environment: dict[str, str]
    # None until an export has been tried.
    cost: Cost | None = None
    # A stamp of each file that the model imported or read from outside its fingerprint.
    outside_files: dict[str, str] = {}

    @property
    def outside_code(self) -> list[str]:
        """The code among those files, but for what a library has downloaded into its cache."""
        files = map(Path, self.outside_files)
        return [str(file) for file in files if file.suffix == ".py" and ".cache" not in file.parts]

    @property
    def is_exported(self) -> bool:
        """A failed export is tried again, since its cause, such as low memory, may have gone."""
        if self.cost is None:
            return False
        reason = self.cost.reason or ""
        return not reason.startswith(EXPORT_FAILED) or NO_EXPORT in reason


def short(name: str) -> str:
    """A name for a folder of the cache, whose paths must fit Windows' 260 characters."""
    return name[:24].rstrip(". ")


def fold_folder(plan: Plan, split: Split, spec: ModelSpec, seed: int, from_scratch: bool) -> Path:
    """Where a fold is kept. Anything that could change its answers changes the name."""

    def sound(at: int) -> object:
        entry = plan.task.entries[plan.items[at].record]
        return entry.sha256, entry.rate, plan.items[at].span

    key = digest(
        spec.fingerprint,
        describe_environment(spec.card.requirements),
        [seed, split.fold, plan.classes, plan.task.rate, split.validation],
        [(sound(at), *plan.items[at][2:5]) for at in split.train],
        [(at, sound(at)) for at in plan.answered(split)],
        [plan.task.card.weights, from_scratch],
    )
    return paths.cache("folds", short(plan.task.name), short(spec.name), key)


def read_outcome(folder: Path) -> Outcome | None:
    """None if the fold is not finished, or if an outside file that it used has changed since."""
    try:
        outcome = schema.load(Outcome, folder / OUTCOME)
    except ArenaError:
        return None
    return outcome if stamps(outcome.outside_files) == outcome.outside_files else None


def has_whole_bundle(folder: Path) -> bool:
    try:
        with zipfile.ZipFile(folder / BUNDLE) as archive:
            return len(archive.namelist()) > 1 and archive.testzip() is None
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error):
        return False


def is_installed(file: Path) -> bool:
    """Whether a file is a part of Python, of an installed package or of pcgarena."""
    homes = (Path(hashlib.__file__).parent, Path(paths.__file__).parent)
    in_package = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
    return in_package or any(file.is_relative_to(home) for home in homes)


class OutsideFiles:
    """Notes what this process imports and opens from now on. It cannot be turned off again.

    A file that a library opens in compiled code, and not through Python, is not seen.
    """

    def __init__(self, sources: Sequence[Path]) -> None:
        compiled = Path(os.environ.get("JAX_COMPILATION_CACHE_DIR") or paths.cache())
        self.covered, self.began = (*sources, paths.cache(), compiled, *_SYSTEM), time.time()
        self.modules, self.opened = set(sys.modules), set[str]()
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | os.PathLike):
            self.opened.add(os.fspath(arguments[0]))

    def used(self) -> list[str]:
        new = (module for name, module in list(sys.modules.items()) if name not in self.modules)
        names = {getattr(module, "__dict__", {}).get("__file__") for module in new} | self.opened
        # Most are the cache's, and comparing text is far quicker than comparing paths.
        cached = f"{paths.cache()}{os.sep}"
        files = {
            Path(n).absolute() for n in names if isinstance(n, str) and not n.startswith(cached)
        }
        return sorted(str(file) for file in files if self._matters(file))

    def _matters(self, file: Path) -> bool:
        if is_installed(file) or any(map(file.is_relative_to, self.covered)):
            return False
        if "__pycache__" in file.parts or file.parent.suffix in (".egg-info", ".dist-info"):
            return False
        # What was written since the fold began is the fold's own output.
        return os.path.isfile(file) and file.stat().st_mtime < self.began  # noqa: PTH113


def _stamp(file: Path) -> str:
    if not file.is_file():
        return ""
    facts = file.stat()
    if facts.st_size > _HASHED_BYTES:
        return f"{facts.st_size} {facts.st_mtime_ns}"
    return hashlib.sha256(file.read_bytes()).hexdigest()


def stamps(files: Iterable[str]) -> dict[str, str]:
    """Each file's hash, or its size and time of change if it is large. Empty if it has gone."""
    return {name: _stamp(Path(name)) for name in files}
