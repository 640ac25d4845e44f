"""A Plan says what is trained on and what is tested: a task's folds, or a paper's own splits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pcgarena.errors import ArenaError, some
from pcgarena.tasks.task import Task


class Item(NamedTuple):
    """What gets one answer: a recording, or in some papers' protocols a window of one."""

    name: str
    record: str
    label: int
    group: str
    source: str
    # In samples at the task's rate.
    span: tuple[int, int] | None = None
    # In a task that scores visits.
    visit: str = ""
    visit_label: int | None = None
    # An item that is not is trained on and answered all the same.
    scored: bool = True


@dataclass(frozen=True)
class Split:
    """Indices of items. `validation` is a part of `train`, when a protocol dictates one."""

    fold: int
    train: Sequence[int]
    test: Sequence[int]
    validation: Sequence[int] | None = None


@dataclass(frozen=True)
class Plan:
    task: Task
    classes: tuple[str, ...]
    items: Sequence[Item]
    splits: Sequence[Split]
    # The positive class, when there are two.
    positive: int = 1
    protocol: str | None = None
    description: str = ""
    unit: Literal["recording", "window"] = "recording"
    # Whether the training items are answered too, for a paper that may have counted them.
    answers_all: bool = False

    def choose(self, folds: Sequence[int] | None) -> list[Split]:
        if folds is not None:
            folds = list(folds) if isinstance(folds, Iterable) else [folds]
        known = [split.fold for split in self.splits]
        unknown = sorted(set(folds or ()) - set(known))
        if unknown or (folds is not None and not folds):
            named = f"there is no fold {some(unknown)}" if unknown else "no fold was named"
            raise ArenaError(f"In {self.task.name} {named}. Its folds are {some(known, 20)}.")
        return [split for split in self.splits if folds is None or split.fold in folds]

    def answered(self, split: Split) -> Sequence[int]:
        return range(len(self.items)) if self.answers_all else split.test


def task_plan(task: Task) -> Plan:
    items = [
        Item(
            row.record,
            row.record,
            task.classes.index(row.label),
            row.group,
            row.source,
            visit=row.visit,
            visit_label=task.classes.index(row.visit_label) if row.visit else None,
            scored=row.scored,
        )
        for row in task.rows
    ]
    splits = [
        Split(
            fold,
            train=[at for at, row in enumerate(task.rows) if row.fold != fold],
            test=[at for at, row in enumerate(task.rows) if row.fold == fold],
        )
        for fold in task.folds
    ]
    return Plan(task, task.classes, items, splits)
