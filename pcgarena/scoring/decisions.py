"""Tuned decisions: one rule that moves every model's thresholds, on the same terms.

A fold's decisions are tuned by adding an offset for each class to the log-probabilities, before
visits are pooled. The offsets are chosen on the other folds, so its own labels never touch them.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pcgarena.scoring.out_of_fold import Answers
from pcgarena.scoring.registry import METRICS, Metric
from pcgarena.scoring.tally import Tally

# Offsets are whole tenths, so that every machine finds the same ones. Far ones serve a network
# that is far too sure of itself. The nearest to 0 comes first, and so wins a tie.
_SIZES = np.concatenate([np.arange(1, 40), np.arange(40, 100, 5), np.arange(100, 301, 20)])
_TENTHS = np.append(0, np.stack([_SIZES, -_SIZES], axis=1))
# A probability of 0 is raised to this, which an offset can outweigh.
_FLOOR = 1e-12
_MOST_ROUNDS = 10


def _shifted(probabilities: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    shifted = np.maximum(probabilities, _FLOOR) * np.exp(offsets)
    return shifted / shifted.sum(axis=-1, keepdims=True)


class _Trial:
    """Scores many sets of offsets at once."""

    def __init__(self, answers: Answers, metric: Metric) -> None:
        self.metric, self.pooling = metric, answers.pooling
        self.rows, self.labels = answers.recordings, answers.recordings.labels
        if answers.pooling:
            answers = answers.where(answers.visits.argsort(kind="stable"))
            self.starts = np.unique(answers.visits, return_index=True)[1]
            self.rows, self.labels = answers.recordings, answers.visit_labels[self.starts]
        self.logs = np.log(np.maximum(self.rows.probabilities, _FLOOR))

    def _decisions(self, offsets: np.ndarray, label: int, moves: np.ndarray) -> np.ndarray:
        """(moves, answers), as `pool` would decide."""
        if self.pooling == "mean":
            tried = offsets + np.outer(moves, np.arange(len(offsets)) == label)
            shifted = _shifted(self.rows.probabilities, tried[:, None])
            return np.add.reduceat(shifted, self.starts, axis=1).argmax(axis=2)
        others = self.logs + offsets
        own, others[:, label] = others[:, label] + moves[:, None], -np.inf
        rival, lead = others.argmax(axis=1), own - others.max(axis=1)
        wins = np.where(label < rival, lead > -1e-9, lead > 1e-9)
        decisions = np.where(wins, label, rival)
        return np.maximum.reduceat(decisions, self.starts, axis=1) if self.pooling else decisions

    def scores(self, offsets: np.ndarray, label: int, moves: np.ndarray) -> np.ndarray:
        """The metric, signed so that higher is better, with one class's offset moved."""
        n, count = len(offsets), len(moves)
        cells = (self.labels * n + self._decisions(offsets, label, moves)) * count
        table = np.bincount((cells + np.arange(count)[:, None]).ravel(), minlength=n * n * count)
        table = table.reshape(n, n, count).astype(float)
        # A class that these folds lack counts as always found, and so moves no mean over classes.
        for absent in np.setdiff1d(np.arange(n), self.labels):
            table[absent, absent] = 1e-9
        unused = np.empty(0)
        tally = Tally(self.rows, unused, table, unused, unused, unused)
        values = self.metric.function(tally)
        assert values is not None
        sign = 1 if self.metric.higher_is_better else -1
        return np.nan_to_num(sign * self.metric.whole(values, tally), nan=-np.inf).round(9)


def best_offsets(answers: Answers, metric: Metric) -> np.ndarray:
    """Move one class's offset at a time to its best value, until no move helps."""
    trial, n = _Trial(answers, metric), len(answers.recordings.classes)
    tenths, unmoved = np.zeros(n, int), 0
    for turn in range(_MOST_ROUNDS * n):
        label = n - 1 - turn % n
        move = _TENTHS[trial.scores(tenths / 10, label, _TENTHS / 10).argmax()]
        tenths[label] += move
        unmoved = 1 if move else unmoved + 1
        if unmoved == n:
            break
    return (tenths - tenths[0]) / 10


def fold_offsets(answers: Answers, ranked_by: str) -> dict[int, np.ndarray]:
    """Each fold's offsets. A ranking metric that needs no decision tunes balanced accuracy."""
    metric = METRICS[ranked_by if METRICS[ranked_by].of_decisions else "balanced_accuracy"]
    folds = answers.recordings.folds
    return {int(k): best_offsets(answers.where(folds != k), metric) for k in np.unique(folds)}


def with_offsets(answers: Answers, offsets: Mapping[int, np.ndarray]) -> Answers:
    rows = answers.recordings
    shifted = _shifted(rows.probabilities, np.array([offsets[fold] for fold in rows.folds]))
    return replace(answers, recordings=replace(rows, probabilities=shifted))


def tuned(answers: Answers, ranked_by: str) -> Answers:
    """The answers with each fold's own offsets."""
    return with_offsets(answers, fold_offsets(answers, ranked_by))
