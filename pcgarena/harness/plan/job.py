"""A Job is one fold to train. A worker reads it, so it holds no record's name and no test label."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from pcgarena.data.waveforms import Clip, locate
from pcgarena.harness.plan.code import Code
from pcgarena.models.card import Card
from pcgarena.results import TaskInfo
from pcgarena.schema import Frozen
from pcgarena.storage import digest
from pcgarena.tasks.plan import Plan, Split

# How many test recordings parity is checked on.
PARITY_RECORDINGS = 32
# The numbers of the folds that train on all of a task's training recordings: for a bundle, and
# for the weights that `pretrain` starts other folds from.
WHOLE, PRETRAINING = -1, -2


@dataclass(frozen=True)
class Limits:
    """For one fold."""

    seconds: float = 6 * 3600
    gigabytes: float = 12


class Training(Frozen):
    """The fields of a `TrainingSet`, with the place of each recording for its samples."""

    clips: tuple[Clip, ...]
    labels: tuple[int, ...]
    groups: tuple[str, ...]
    sources: tuple[str, ...]
    validation: tuple[bool, ...] | None
    beats: tuple[Clip | None, ...]
    murmur_timing: tuple[str, ...]
    class_weights: tuple[float, ...]
    # The first 16 digits of each recording's hash, for the bundle.
    hashes: tuple[str, ...]


class Candidate(Frozen):
    """One combination of a search's settings. A model with no search has one, with none."""

    settings: dict[str, Any]
    card: Card
    pretrained: Path | None


class Job(Frozen):
    folder: Path
    limits: Limits
    name: str
    fingerprint: str
    # None for a job that is done in the caller's own process.
    code: Code | None
    card: Card
    candidates: tuple[Candidate, ...]
    # The metric of a search.
    chosen_by: str
    # The jobs that make the candidates' pretrained weights. They are the runner's to do first.
    pretraining: tuple["Job", ...] = Field((), exclude=True)
    features_key: str | None
    # Whether it must ignore its shipped weights, and the corpora behind those that it does use.
    from_scratch: bool
    pretrained_on: tuple[str, ...]
    task: TaskInfo
    classes: tuple[str, ...]
    healthy: tuple[str, ...]
    positive: int
    rate: int
    fold: int
    seed: int
    train: Training
    test: tuple[Clip, ...]
    # Further work once the answers are safe: export the network; answer the test recordings again,
    # reversed and one at a time; draw Grad-CAM for a recording.
    export: bool = False
    probe: bool = False
    explain: Clip | None = None
    # Run even if there is an outcome already. A Flax model then resumes from its final weights.
    again: bool = False

    @property
    def out(self) -> Path:
        """Where the worker leaves its files."""
        return self.folder / "out"

    @property
    def model_folder(self) -> Path:
        """Where the model may keep what it needs to resume."""
        return self.folder / "model"

    @property
    def fold_seed(self) -> int:
        return int(digest(self.seed, self.fold), 16) % 2**31

    @property
    def where(self) -> str:
        """Such as "pascal, fold 3, seed 1"."""
        fold = {WHOLE: "", PRETRAINING: ", pretraining"}.get(self.fold, f", fold {self.fold}")
        seed = f", seed {self.seed}" if self.seed else ""
        return f"{self.task.name}{fold}{seed}"

    @property
    def label(self) -> str:
        return f"{self.name} on {self.where}"


def shuffled(plan: Plan, split: Split, seed: int) -> list[int]:
    """The items to answer, in an order that says nothing about them."""
    return sorted(plan.answered(split), key=lambda at: digest(seed, split.fold, at))


def clips_of(plan: Plan, data: Path | str | None) -> list[Clip]:
    """Where each item's samples are. This is what finds or downloads the corpora."""
    whole = {k: v for c in plan.task.corpora for k, v in locate(c, plan.task.rate, data).items()}
    clips = []
    for item in plan.items:
        file, start, stop = whole[item.record]
        first, last = item.span or (0, stop - start)
        clips.append(Clip(file, start + first, min(start + last, stop)))
    return clips
