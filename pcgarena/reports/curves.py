"""ROC and precision-recall curves. There is one per fold, as each fold's model is its own."""

import numpy as np

from pcgarena import results
from pcgarena.reports.tables import Rows
from pcgarena.scoring.metrics import Evidence
from pcgarena.scoring.predictions import read_predictions
from pcgarena.standings.entry import Entry
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import Task

_POINTS = 120


def evidence_of(entry: Entry, task: Task) -> Evidence:
    return read_predictions(entry.folder / results.PREDICTIONS, task_plan(task)).evidence()


def curves(evidence: Evidence, label: int) -> Rows:
    """Points for one class against the rest, from the highest threshold down."""
    rows = []
    for fold in np.unique(evidence.folds).tolist():
        part = evidence.where(evidence.folds == fold)
        order = np.argsort(-part.probabilities[:, label], kind="stable")
        scores, hit = part.probabilities[order, label], part.labels[order] == label
        if hit.all() or not hit.any():
            continue
        ends = np.flatnonzero(np.append(np.diff(scores) != 0, True))
        ends = ends[np.unique(np.linspace(0, len(ends) - 1, _POINTS).round().astype(int))]
        found = hit.cumsum()[ends]
        columns = (ends + 1 - found) / (~hit).sum(), found / hit.sum(), found / (ends + 1)
        points = [
            (0.0, 0.0, float(columns[2][0])),
            *zip(*(c.tolist() for c in columns), strict=True),
        ]
        names = "false positive rate", "sensitivity", "precision"
        rows += [
            {"fold": fold, "at": at, **dict(zip(names, p, strict=True))}
            for at, p in enumerate(points)
        ]
    return rows
