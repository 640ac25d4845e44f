"""A task's patients: which of them have the disease, and what their table says of them."""

from collections.abc import Sequence

import numpy as np

from pcgarena.errors import ArenaError, some, suggest
from pcgarena.harness.class_map import ClassMap, pairs_of
from pcgarena.scoring.bootstrap import Resamples
from pcgarena.scoring.roc import auc
from pcgarena.sheets import fold_case, plain
from pcgarena.tasks import folds
from pcgarena.tasks.bands import Column, column_of
from pcgarena.tasks.class_names import is_among
from pcgarena.tasks.task import Task

NORMAL, ABNORMAL, CLASS = "normal", "abnormal", "class"
_FOLDS = 5
# Classes that say nothing of the heart. docs/your-patients.md prints them.
_NO_DIAGNOSIS = (
    *("unknown", "unsure", "uncertain", "unclear", "indeterminate", "unlabelled", "unlabeled"),
    *("artifact", "artefact", "noise", "noisy", "poor", "poor quality"),
)


class Cohort:
    """The scored recordings. Arrays by recording follow `rows`, and those by patient `names`."""

    def __init__(self, task: Task, given: ClassMap = ()) -> None:
        self.task, sides = task, _sides(task.classes, task.card.healthy, given)
        self.healthy = [name for name, side in sides.items() if side == NORMAL]
        self.diseases = [name for name, side in sides.items() if side == ABNORMAL]
        scored = (row for row in task.rows if row.fold is not None and row.scored)
        self.rows = rows = [r for r in scored if {r.label, r.visit_label or r.label} <= set(sides)]
        ids = [row.group.casefold() for row in rows]
        _, first, self.patient = np.unique(ids, return_index=True, return_inverse=True)
        self.names, self.everything = [rows[at].group for at in first], np.ones(len(rows), bool)
        self.has_patient_ids = "NO PATIENT IDS" not in task.card.about.groups
        # An ill visit in which no recording is marked ill is so in all of them.
        marked = {row.visit for row in rows if row.label in self.diseases}
        labels = [row.label if row.visit in marked else row.visit_label for row in rows]
        self._ill_in = np.isin(labels, self.diseases)
        self.ill = self.ill_in(self.everything)
        self.fewest = int(min(self.ill.sum(), (~self.ill).sum()))
        if not self.fewest:
            raise ArenaError(
                f"{task.name} needs patients with the disease and patients without it, and its "
                f"classes are {some(task.classes, 30)}. One who has it in any recording has it. "
                "Name a side's classes with --map normal=CLASS or --map abnormal=CLASS."
            )
        # For whatever is fitted here. The task's own folds will not do, since it may have only one.
        shares = [1] * min(_FOLDS, self.fewest)
        self.folds = folds.split(self.names, self.ill.tolist(), shares, 0)
        self.resamples, self.columns = Resamples(self.ill), self._columns()

    def _columns(self) -> list[Column]:
        cells = {
            name: [plain(values.get(row.record, "")) for row in self.rows]
            for name, values in self.task.details.columns.items()
        }
        own = {"source": [row.source for row in self.rows]}
        if len(self.diseases) > 1 or len(self.healthy) > 1:
            own[CLASS] = [row.label for row in self.rows]
        for name, values in own.items():
            if len(set(values)) > 1 and values not in cells.values():
                cells.setdefault(name, values)
        return [column_of(name, values, self.patient) for name, values in cells.items()]

    def named(self, names: Sequence[str]) -> list[Column]:
        """The columns that a user names. A slip is refused, since it might share a private one."""
        known = {fold_case(column.name): column for column in self.columns}
        names = [names] if isinstance(names, str) else names
        if unknown := [name for name in names if fold_case(name) not in known]:
            hint = suggest(unknown[0], (column.name for column in self.columns))
            raise ArenaError(f"{self.task.name} has no column '{unknown[0]}'. {hint}")
        return [known[name] for name in dict.fromkeys(map(fold_case, names))]

    def count(self, kept: np.ndarray) -> np.ndarray:
        """How many of the recordings in this mask each patient has."""
        return np.bincount(self.patient[kept], minlength=len(self.names))

    def size(self, kept: np.ndarray) -> int:
        """How many patients have any of them."""
        return int(np.count_nonzero(self.count(kept)))

    def ill_in(self, kept: np.ndarray) -> np.ndarray:
        """Whether each patient has the disease in any of them."""
        return self.count(kept & self._ill_in) > 0

    def aucs(self, scores: np.ndarray, strata: np.ndarray | None = None) -> np.ndarray:
        """The AUC of the patients' scores, and then that on each resample of them."""
        return self.resamples.of(lambda weights: auc(scores, self.ill, weights, strata))


def _sides(classes: Sequence[str], healthy: Sequence[str], given: ClassMap) -> dict[str, str]:
    """Each class that is normal or abnormal. The card says which, unless the user does."""
    ours, named = {fold_case(name): name for name in classes}, dict[str, str]()
    for pair in pairs_of(given):
        # CLASS=normal can only mean the same.
        side, name = sorted(map(fold_case, pair), key=lambda each: each not in (NORMAL, ABNORMAL))
        if side not in (NORMAL, ABNORMAL) or name not in ours:
            raise ArenaError(
                f"--map takes normal=CLASS or abnormal=CLASS, not {'='.join(pair)}. The task's "
                f"classes are {some(classes, 30)}."
            )
        if named.setdefault(ours[name], side) != side:
            raise ArenaError(f"--map makes '{ours[name]}' both normal and abnormal.")
    if len(classes) == 2 and named:
        return dict.fromkeys(classes, ABNORMAL if NORMAL in named.values() else NORMAL) | named
    told = [name for name in classes if len(classes) == 2 or not is_among(name, _NO_DIAGNOSIS)]
    return {name: NORMAL if name in healthy else ABNORMAL for name in told} | named
