"""A task's patients: who has the disease, and how their recordings become one answer each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcgarena.errors import ArenaError, some
from pcgarena.scoring.class_map import ClassMap, pairs_of
from pcgarena.sheets import fold_case
from pcgarena.tasks import folds
from pcgarena.tasks.own.classes import sounds_healthy
from pcgarena.tasks.task import Row, Task

NORMAL, ABNORMAL = "normal", "abnormal"
_FOLDS = 5
_NO_DIAGNOSIS = re.compile(
    r"unknown|unsure|uncertain|unclear|indeterminate|unlabell?ed|art[ie]facts?|nois[ey]|poor.*"
)


@dataclass(frozen=True)
class Cohort:
    """Arrays by recording follow `rows`, and arrays by patient follow `names`."""

    task: Task
    rows: Sequence[Row]
    # The task's classes on each side. Any other says nothing of the heart, and is left out.
    healthy: tuple[str, ...]
    diseases: tuple[str, ...]

    @cached_property
    def patient(self) -> np.ndarray:
        """Each recording's patient."""
        return np.unique([row.group.casefold() for row in self.rows], return_inverse=True)[1]

    @cached_property
    def names(self) -> list[str]:
        return [self.rows[at].group for at in np.unique(self.patient, return_index=True)[1]]

    @cached_property
    def _visit(self) -> np.ndarray:
        return np.unique([row.visit or row.record for row in self.rows], return_inverse=True)[1]

    @cached_property
    def _ill_recordings(self) -> np.ndarray:
        own = np.array([row.label in self.diseases for row in self.rows])
        of_visit = np.array([row.visit_label in self.diseases for row in self.rows])
        # An ill visit in which no recording is marked ill is so in all of them.
        return own | (of_visit & (np.bincount(self._visit, own) == 0)[self._visit])

    @cached_property
    def ill(self) -> np.ndarray:
        """Whether each patient has the disease, in any recording."""
        return self.among(self.everything)[1]

    @cached_property
    def copies(self) -> int:
        """How many recordings have the very samples of an earlier one."""
        return len(self.rows) - len({row.sha256 for row in self.rows})

    @property
    def takes_mean(self) -> bool:
        return self.task.card.pooling == "mean"

    @property
    def has_patient_ids(self) -> bool:
        return "NO PATIENT IDS" not in self.task.card.about.groups

    @property
    def everything(self) -> np.ndarray:
        """The mask that keeps every recording."""
        return np.ones(len(self.rows), bool)

    def count(self, kept: np.ndarray) -> np.ndarray:
        """How many of these recordings each patient has."""
        return np.bincount(self.patient[kept], minlength=len(self.names))

    def among(self, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The patients who have any of these recordings, and whether each is ill in them."""
        patients, place = np.unique(self.patient[kept], return_inverse=True)
        return patients, np.bincount(place, self._ill_recordings[kept]) > 0

    def pool(self, scores: np.ndarray, kept: np.ndarray | None = None) -> np.ndarray:
        """(recordings, models) -> a row for each patient of `among(kept)`: the highest score.

        In a task that takes the mean of a visit, it is the highest of the visits' means.
        """
        kept = self.everything if kept is None else kept
        scores = scores[kept]
        if self.takes_mean:
            visit = np.unique(self._visit[kept], return_inverse=True)[1]
            sums = np.zeros((len(np.bincount(visit)), scores.shape[1]))
            np.add.at(sums, visit, scores)
            scores = (sums / np.bincount(visit)[:, None])[visit]
        patients, place = np.unique(self.patient[kept], return_inverse=True)
        highest = np.full((len(patients), scores.shape[1]), -np.inf)
        np.maximum.at(highest, place, scores)
        return highest

    @cached_property
    def folds(self) -> np.ndarray | None:
        """Each patient's fold, for whatever is fitted here. None if there are too few to split.

        A task's own folds will not do, since it may have only one.
        """
        count = min(_FOLDS, int(self.ill.sum()), int((~self.ill).sum()))
        return folds.split(self.names, self.ill.tolist(), [1] * count, 0) if count > 1 else None


def cohort_of(task: Task, given: ClassMap = ()) -> Cohort:
    """The tested and scored recordings of a task, as those with and without the disease."""
    sides = _sides(task.classes, given)
    healthy, diseases = (
        tuple(name for name in task.classes if sides.get(name) == side)
        for side in (NORMAL, ABNORMAL)
    )
    rows = [
        row
        for row in task.rows
        if row.fold is not None
        and row.scored
        and row.label in sides
        and (row.visit_label or row.label) in sides
    ]
    if not healthy or not diseases:
        lacking = ABNORMAL if healthy else NORMAL
        raise ArenaError(
            f"The models tell normal from abnormal, and none of the classes of {task.name} reads "
            f"as {lacking}: {some(task.classes, 30)}. Name it with --map {lacking}=CLASS."
        )
    cohort = Cohort(task, rows, healthy, diseases)
    if not rows or cohort.ill.all() or not cohort.ill.any():
        raise ArenaError(
            f"{task.name} needs patients with the disease ({some(diseases)}) and patients without "
            "it. One who has it in any recording counts as having it."
        )
    return cohort


def _sides(classes: Sequence[str], given: ClassMap) -> dict[str, str]:
    ours, named = {fold_case(name): name for name in classes}, dict[str, str]()
    for pair in pairs_of(given):
        side, name = map(fold_case, pair)
        if side not in (NORMAL, ABNORMAL) or name not in ours:
            side, name = name, side  # It can only have been meant the other way round.
        if side not in (NORMAL, ABNORMAL) or name not in ours:
            raise ArenaError(
                f"--map takes normal=CLASS or abnormal=CLASS, not {'='.join(pair)}. The task's "
                f"classes are {some(classes, 30)}."
            )
        if named.setdefault(ours[name], side) != side:
            raise ArenaError(f"--map makes '{ours[name]}' both normal and abnormal.")
    if len(classes) == 2:
        # A task's second class is its disease.
        swapped = named.get(classes[0]) == ABNORMAL or named.get(classes[1]) == NORMAL
        return (
            dict(zip(classes[::-1] if swapped else classes, (NORMAL, ABNORMAL), strict=True))
            | named
        )
    told = (name for name in classes if not _NO_DIAGNOSIS.fullmatch(fold_case(name)))
    return {name: NORMAL if sounds_healthy(name) else ABNORMAL for name in told} | named
