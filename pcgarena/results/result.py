"""The schema of result.json."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import PrivateAttr

from pcgarena.errors import some
from pcgarena.models.card import Description
from pcgarena.results.cost import Cost
from pcgarena.schema import Frozen
from pcgarena.scoring.bootstrap import Metrics
from pcgarena.scoring.display import describe_estimate, number
from pcgarena.scoring.intervals import Estimate
from pcgarena.scoring.report import Scores
from pcgarena.scoring.seeds import over_seeds
from pcgarena.tasks.card import Name
from pcgarena.tasks.task import Task
from pcgarena.wording import listed

# The leaderboard ranks on the mean of exactly these, so that nobody can pick a lucky one.
SEEDS = (0, 1, 2)
# The change that --no-cap makes to a card.
NO_CAP = {"max_steps": None}
_WRITTEN_IF_SET = ("pretraining_skipped", "hooks", "chosen", "chosen_by", "validation_scores")


def keeps_to_method(changes: Mapping[str, Any], protocol: str | None) -> bool:
    """Whether a run with these changes is still the model's own.

    A cap is ours and not the paper's, so a run of the paper's protocol may lift it.
    """
    return not changes or (protocol is not None and changes == NO_CAP)


class TaskInfo(Frozen):
    name: Name
    version: int
    fingerprint: str
    synthetic: bool = False
    # The public corpora that it tests on. A result of format version 1 or 2 does not say.
    tests_on: tuple[str, ...] | None = None
    # A model that was trained on one of these versions is the same model, and its timings hold.
    earlier_fingerprints: tuple[str, ...] = ()

    @classmethod
    def of(cls, task: Task) -> "TaskInfo":
        card = task.card
        return cls(
            name=card.name,
            version=card.version,
            fingerprint=task.fingerprint,
            synthetic=card.synthetic,
            tests_on=task.tested_corpora,
            earlier_fingerprints=task.earlier_fingerprints,
        )


class ModelInfo(Frozen):
    name: str
    fingerprint: str
    role: Literal["baseline", "submission", "control"]
    card: Description


class ProtocolInfo(Frozen):
    """A paper's own protocol. A result that has one is not comparable, and is never ranked."""

    name: Literal["paper", "paper-grouped"]
    description: str
    unit: Literal["recording", "window"]
    positive: str | None
    # Scores over training and test files together, where a paper may have counted so.
    all_files: Metrics | None = None


class ValidationScore(Frozen):
    settings: dict[str, Any]
    # None if training diverged, or if the validation recordings leave the metric undefined.
    score: float | None


class FoldTraining(Frozen):
    fold: int
    seconds: float
    cpu_seconds: float
    peak_memory_mb: float | None = None
    steps: int | None = None
    batch_size: int | None = None
    capped: bool = False
    best_epoch: int | None = None
    # Whether the model came to fit its own training set, if it says.
    fitted: bool | None = None
    # What the model's own code changed in training: "loss", "mix", or "FlaxModel" for a subclass.
    hooks: tuple[str, ...] = ()
    # The settings that a search chose, by this metric on a part of the fold's training set.
    chosen: dict[str, Any] = {}
    chosen_by: str | None = None
    validation_scores: tuple[ValidationScore, ...] = ()
    # Name -> one value per epoch.
    curves: dict[str, tuple[float | None, ...]] = {}


class Result(Scores):
    """The `Scores` of one model on one task with one seed. It has every key of result.json."""

    format_version: Literal[1, 2, 3, 4]
    task: TaskInfo
    model: ModelInfo
    seed: int
    # Whether another seed was found to give the same answers.
    ignores_seed: bool = False
    # The tested corpora that its weights were trained on, if it could not start without them.
    contaminated_by: tuple[str, ...] = ()
    # Whether the card's `pretrain` was left out, since this task tests on that corpus.
    pretraining_skipped: bool = False
    protocol: ProtocolInfo | None = None
    folds: tuple[int, ...]
    total_folds: int
    # What `--set` changed.
    changes: dict[str, Any] = {}
    recipe: dict[str, Any]
    environment: dict[str, str]
    training: tuple[FoldTraining, ...]
    cost: Cost

    _other_seeds: tuple["Result", ...] = PrivateAttr(())

    def with_seeds(self, others: "Sequence[Result]") -> Self:
        copy = self.model_copy()
        copy._other_seeds = tuple(others)
        return copy

    @property
    def seeds(self) -> tuple["Result", ...]:
        """This result, and those of any other seeds that were run or loaded with it."""
        return (self, *self._other_seeds)

    @property
    def mean(self) -> Estimate:
        """The ranking metric over `seeds`, with an interval that counts seeds and patients."""
        return over_seeds(self.seeds)[0]

    @property
    def is_object(self) -> bool:
        """Whether the model was a Python object, and so has no folder to run again."""
        return self.recipe.get("kind") == "object"

    @property
    def hooks(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(hook for fold in self.training for hook in fold.hooks))

    @property
    def recipe_name(self) -> str:
        """Either "shared" or "own", and whatever was added to it, as in "shared + loss, mix"."""
        added = list(self.hooks)
        if any(fold.chosen for fold in self.training):
            added.append("search")
        if self.recipe.get("pretrain") and not self.pretraining_skipped:
            added.append("pretraining")
        name = self.recipe.get("recipe") or "own"
        return f"{name} + {', '.join(added)}" if added else name

    @property
    def shared_recipe(self) -> bool:
        """Whether it is of the plain shared recipe, with nothing added."""
        return self.recipe_name == "shared"

    def training_notes(self) -> list[str]:
        """What was added to its recipe, in sentences."""
        notes = []
        if self.hooks:
            plain = ", so this is not the plain shared recipe" if "recipe" in self.recipe else ""
            notes.append(f"Trained with its own {listed(self.hooks)}{plain}.")
        if (task := self.recipe.get("pretrain")) and self.pretraining_skipped:
            notes.append(f"Pretraining on {task} was skipped, since this task tests on its corpus.")
        elif task:
            notes.append(f"Pretrained on {task}.")
        for key in self.training[0].chosen if self.training else ():
            values = ", ".join(str(fold.chosen[key]) for fold in self.training)
            notes.append(f"{key} was chosen within each fold's training set: {values}.")
        return notes

    @property
    def tuned_on(self) -> tuple[str, ...]:
        """The corpora that the model was tuned on and that this task tests on."""
        tested = self.task.tests_on
        return tuple(c for c in self.model.card.tuned_corpora if tested is None or c in tested)

    def heading(self) -> str:
        unit = self.protocol.unit if self.protocol else self.unit
        return f"{self.model.name} on {self.task.name}: {self.count:,} {unit}s, seed {self.seed}"

    def seed_note(self) -> str | None:
        if self.ignores_seed:
            return "The model ignores its seed, so one run stands for every seed."
        if len(self.seeds) == 1:
            return None
        each = ", ".join(number(r.ranking.value) for r in self.seeds)
        seeds = tuple(r.seed for r in self.seeds)
        unranked = f" The leaderboard takes a mean only of seeds {some(SEEDS)}."
        return (
            f"{self.ranked_by} with seeds {some(seeds)}: {each}. "
            f"Their mean is {describe_estimate(self.mean)}.{'' if seeds == SEEDS else unranked}"
        )

    def notes(self) -> list[str]:
        notes = [*self.training_notes(), self.seed_note(), f"Cost: {self.cost.describe()}."]
        if self.caveats:
            notes.append(f"Not ranked: {'; '.join(self.caveats)}.")
        if self.is_object:
            template = self.recipe.get("template", "plain")
            names = "`estimator` and `features`" if template == "sklearn" else "`Classifier`"
            notes.append(
                f"To make it a submission, run `pcgarena new NAME --template {template}`, and put "
                f"your code in its model.py as {names}."
            )
        return [note for note in notes if note]

    @property
    def protocol_name(self) -> str | None:
        return self.protocol.name if self.protocol else None

    @property
    def capped(self) -> bool:
        return any(fold.capped for fold in self.training)

    @property
    def caveats(self) -> list[str]:
        """Why this cannot be ranked as the model's result. Empty if it can."""
        reasons = []
        if self.task.synthetic:
            reasons.append("synthetic data")
        if self.is_object:
            reasons.append("a Python object, not a submission")
        if self.protocol:
            reasons.append("a paper's own protocol, not comparable with the task")
        if self.lacks_tracks:
            reasons.append("without the Michigan tracks")
        if len(self.folds) < self.total_folds:
            reasons.append(f"{len(self.folds)} of {self.total_folds} folds")
        if self.changes:
            reasons.append(f"changed settings ({', '.join(self.changes)})")
        if self.seed not in SEEDS:
            reasons.append(f"seed {self.seed}, while only seeds {some(SEEDS)} count")
        if self.contaminated_by:
            reasons.append(f"pretrained on {some(self.contaminated_by)}, which this task tests on")
        return reasons

    @property
    def lacks_tracks(self) -> bool:
        """Whether it is of Alam et al.'s protocol, and was run without the Michigan tracks."""
        is_alam = self.protocol is not None and self.model.card.paper == "alam2018"
        return is_alam and "michigan" not in self.by_source

    def is_on(self, task: Task) -> bool:
        """Whether this was scored on the task as it stands now, by the same ranking metric."""
        same_metric = self.protocol is not None or self.ranked_by == task.card.ranked_by
        return task.scores_as(self.task.fingerprint) and same_metric

    def is_seed_of(self, other: "Result") -> bool:
        """Whether both are of one version of a model, on the same folds of one task."""

        def run(result: Result) -> tuple[object, ...]:
            task = result.task.name, result.task.fingerprint
            return result.model.fingerprint, task, result.protocol_name, result.folds

        return run(self) == run(other)

    def to_json(self, **further: Any) -> str:
        """The text of result.json, with any `further` keys at its end."""
        dumped = self.model_dump(mode="json")
        for part in (dumped, *dumped["training"]):
            for key in _WRITTEN_IF_SET:
                if not part.get(key):
                    part.pop(key, None)
        first = ("format_version", "task", "model", "seed", "protocol")
        ordered = (
            {key: dumped[key] for key in first} | {"not_ranked_because": self.caveats} | dumped
        )
        return _layout(ordered | further) + "\n"


def _layout(value: Any, indent: str = "") -> str:
    """JSON with each innermost list or estimate on one line, to keep diffs readable."""
    inner = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(inner, list) or not any(isinstance(each, dict | list) for each in inner):
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    keys = [f"{_layout(key)}: " for key in value] if isinstance(value, dict) else [""] * len(value)
    lines = (f"{indent} {k}{_layout(v, indent + ' ')}" for k, v in zip(keys, inner, strict=True))
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return opening + "\n" + ",\n".join(lines) + f"\n{indent}{closing}"
