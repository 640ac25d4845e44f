"""Finished folds in the cache: where each is kept, and whether it can still be used."""

import zipfile
import zlib
from pathlib import Path
from typing import Literal

from pcgarena import paths, schema
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.environment import describe_environment
from pcgarena.harness.plan.outside import stamps
from pcgarena.models.catalogue import ModelSpec
from pcgarena.results import Cost, FoldTraining
from pcgarena.storage import digest
from pcgarena.tasks.plan import Plan, Split

OUTCOME, BUNDLE, WEIGHTS = "outcome.json", "bundle.pcgb", "weights.npz"
EXPORT_FAILED, NO_EXPORT = "it could not be exported", "does not implement to_onnx"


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
