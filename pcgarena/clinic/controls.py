"""Score each column of the table alone. One that rivals the models is a shortcut for them too."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import orth
from scipy.special import chdtrc
from scipy.stats import rankdata

from pcgarena.clinic.cohort import Cohort
from pcgarena.scoring.intervals import Estimate, auc_estimate, estimate
from pcgarena.tasks.bands import Column, column_of

# The share of reports in which chance alone may make any column a shortcut.
FALSE_ALARMS, SHUFFLES = 0.025, 999


@dataclass(frozen=True)
class ScoredColumn:
    column: Column
    auc: Estimate
    # What that AUC weighs each patient's diagnosis by.
    ranks: np.ndarray
    is_shortcut: bool
    rivals_best: bool
    # The best model's AUC less this one's.
    lead: Estimate
    # The best model's AUC among patients who are in the same group of this column.
    best_within: Estimate
    # The column's own AUC there. A band of numbers can be too wide to make patients alike.
    own_within: Estimate


def of_the_files(cohort: Cohort) -> list[Column]:
    """What any clinic's files tell without a table. More recordings give a higher top score."""
    entries = [cohort.task.entries[row.record] for row in cohort.rows]
    facts = {
        "length of the recordings": [f"{each.samples / each.rate:.1f}" for each in entries],
        "number of recordings": [str(n) for n in np.bincount(cohort.patient)[cohort.patient]],
        "sampling rate": [str(each.rate) for each in entries],
    }
    return [column_of(name, cells, cohort.patient) for name, cells in facts.items()]


def controls_of(cohort: Cohort, columns: Sequence[Column], best: np.ndarray) -> list[ScoredColumn]:
    """The strongest first. `best` is the best model's score for each patient."""
    to_beat, controls = cohort.aucs(best), []
    for column, follows in zip(columns, shortcuts(cohort, columns), strict=True):
        groups, values = _by_patient(cohort, column)
        # Rates alone can fall far under chance, as when one blank cell makes a third group.
        values = values if np.ptp(values) else 1.0 * (groups == np.bincount(groups).argmax())
        # Each reading: its AUCs, and what it ranks the patients by.
        tries = [(cohort.aucs(sign * values), sign * values) for sign in (1, -1)]
        if groups.max() > 1 and cohort.fewest > 1:
            tries.append((cohort.aucs(_rates(cohort, groups), cohort.folds), groups))
        top, scores = max(tries, key=lambda each: each[0][0])
        # A group with one kind of patient adds no pair, and so no certainty, to an AUC.
        mixed = np.isin(groups, np.intersect1d(groups[cohort.ill], groups[~cohort.ill]))
        within = (auc_estimate(cohort.aucs(x, groups), cohort.ill[mixed]) for x in (best, scores))
        found, lead = auc_estimate(top, cohort.ill), estimate(to_beat - top)
        rivals = follows and (lead.low or 0) <= 0
        controls.append(
            ScoredColumn(column, found, rankdata(scores), follows, rivals, lead, *within)
        )
    return sorted(controls, key=lambda control: -(control.auc.value or 0))


def shortcuts(cohort: Cohort, columns: Sequence[Column]) -> list[bool]:
    """Which columns follow the disease more closely than the best of them all does by chance.

    Each is read by its groups and by its ranks. The best of those readings on shuffled diagnoses
    sets the bar, which so allows for their number (Westfall and Young's test).
    """
    rng, ill = np.random.default_rng(0), cohort.ill.astype(np.float32)
    shuffled = np.vstack([ill, rng.permuted(np.tile(ill, (SHUFFLES, 1)), axis=1)])
    chances = np.ones((len(columns), len(shuffled)))
    for at, column in enumerate(columns):
        groups, values = _by_patient(cohort, column)
        for reading in (groups[:, None] == np.unique(groups), rankdata(values)[:, None]):
            if (basis := orth(reading - reading.mean(axis=0))).size:
                explained = ((shuffled @ basis) ** 2).sum(axis=1).round(6) / ill.var()
                chances[at] = np.minimum(chances[at], chdtrc(basis.shape[1], explained))
    best = chances.min(axis=0, initial=1)
    return [bool((best <= chance).mean() <= FALSE_ALARMS) for chance in chances[:, 0]]


def _by_patient(cohort: Cohort, column: Column) -> tuple[np.ndarray, np.ndarray]:
    """Each patient's group, which is the set of their recordings', and their value if any."""
    has = np.zeros((len(cohort.ill), len(column.groups)), bool)
    has[cohort.patient, column.codes] = True
    groups = np.unique(has, axis=0, return_inverse=True)[1].ravel()
    if column.numbers is None or len(np.unique(column.numbers)) <= 2:
        return groups, groups * float(groups.max() == 1)
    filled = np.nan_to_num(column.numbers, nan=np.nanmedian(column.numbers))
    return groups, (np.bincount(cohort.patient, filled) / np.bincount(cohort.patient)).round(9)


def _rates(cohort: Cohort, groups: np.ndarray) -> np.ndarray:
    """Many groups could be put in any order, so the other folds' rates of disease choose it."""
    rates = np.zeros(len(groups))
    for rest in (cohort.folds != fold for fold in np.unique(cohort.folds)):
        ill, all_ = (np.bincount(groups, w, groups.max() + 1) for w in (rest & cohort.ill, rest))
        rates[~rest] = ((ill + cohort.ill[rest].mean()) / (all_ + 1))[groups[~rest]]
    return rates
