"""Score each column of the table alone. One that rivals the models is a shortcut for them too."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pcgarena.clinic.cohort import Cohort
from pcgarena.clinic.columns import Column, column_of
from pcgarena.clinic.resampling import PAIRED, Resampler
from pcgarena.scoring.bootstrap import Estimate, estimate


def tells_apart(auc: Estimate) -> bool:
    """A perfect column is worth a warning, however few the patients."""
    return (auc.low or 0) > 0.5 or auc.value == 1


@dataclass(frozen=True)
class Control:
    name: str
    auc: Estimate
    # The best model's AUC less this one's.
    lead: Estimate
    # The best model's AUC among patients who are in the same group of this column.
    best_within: Estimate
    # The column's own AUC there. A band of numbers can be too wide to make patients alike.
    own_within: Estimate

    @property
    def beats_chance(self) -> bool:
        return tells_apart(self.auc)

    @property
    def rivals_best(self) -> bool:
        return self.beats_chance and (self.lead.low or 0) <= 0


def controls_of(
    cohort: Cohort, columns: Sequence[Column], best: np.ndarray, resampler: Resampler
) -> list[Control]:
    """The strongest first. `best` is the best model's score for each patient."""
    to_beat, controls = resampler.draws(best[:, None])[0][PAIRED], []
    told = [column for column in columns if not column.is_diagnosis]
    taken = {column.name for column in columns}
    for column in (*told, *(each for each in _of_the_files(cohort) if each.name not in taken)):
        groups = _patients_groups(cohort, column)
        tries = [
            (resampler.draws(scores[:, None], strata=strata)[0], scores, strata)
            for scores, strata in _readings(cohort, column, groups)
        ]
        if tries := [each for each in tries if np.isfinite(each[0]["auc"][0])]:
            top, scores, strata = max(tries, key=lambda each: each[0]["auc"][0])
            # A group's rate of disease differs only between folds, which says nothing of a patient.
            both = np.column_stack([best, scores if strata is None else groups])
            within = (draws["auc"] for draws in resampler.draws(both, strata=groups))
            figures = map(estimate, (top["auc"], to_beat - top[PAIRED], *within))
            controls.append(Control(column.name, *figures))
    return sorted(controls, key=lambda control: -(control.auc.value or 0))


def _of_the_files(cohort: Cohort) -> list[Column]:
    """What any clinic's files tell without a table. More recordings give a higher top score."""
    entries = [cohort.task.entries[row.record] for row in cohort.rows]
    facts = {
        "length of the recordings": [f"{each.samples / each.rate:.1f}" for each in entries],
        "number of recordings": [str(n) for n in np.bincount(cohort.patient)[cohort.patient]],
        "sampling rate": [str(each.rate) for each in entries],
    }
    return list(filter(None, (column_of(name, cells, cohort) for name, cells in facts.items())))


def _patients_groups(cohort: Cohort, column: Column) -> np.ndarray:
    """A number for each patient. Those whose recordings lie in the same groups share one."""
    has = np.zeros((len(cohort.ill), len(column.groups)), bool)
    has[cohort.patient, column.codes] = True
    return np.unique(has, axis=0, return_inverse=True)[1].ravel()


def _readings(
    cohort: Cohort, column: Column, groups: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray | None]]:
    """Ways to score patients by a column, each with the folds within which to compare them."""
    readings: list[tuple[np.ndarray, np.ndarray | None]] = []
    if column.numbers is not None:
        filled = np.nan_to_num(column.numbers, nan=np.nanmedian(column.numbers))
        means = (np.bincount(cohort.patient, filled) / np.bincount(cohort.patient)).round(9)
        readings += [(means, None), (-means, None)]
    if groups.max() <= 1:
        readings += [(groups.astype(float), None), (-groups.astype(float), None)]
    elif (folds := cohort.folds) is not None:
        # Many groups could be put in any order, so other patients must choose it.
        shares = np.zeros(len(groups))
        for fold in np.unique(folds):
            rest, size = folds != fold, groups.max() + 1
            ill, everyone = (np.bincount(groups, w, size) for w in (rest & cohort.ill, rest))
            shares[~rest] = ((ill + cohort.ill[rest].mean()) / (everyone + 1))[groups[~rest]]
        readings.append((shares, folds))
    return readings
