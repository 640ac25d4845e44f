"""Every metric, declared once. To add one, write its function and add a line to `METRICS`.

A task can rank by it once `tasks/card.py` lists its name.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from pcgarena.scoring import calibration
from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.roc import mean_of_defined, ratio
from pcgarena.scoring.tally import Tallies, Tally

# The answers that a metric rests on. "weighted" is all of them by their classes' weights, "each"
# is every class in turn, and "rarer" is the fewer of "class" and "others".
Base = Literal["all", "weighted", "class", "others", "decided", "each", "rarer"]
# By a metric's name, its value on each resample.
Draws = dict[str, np.ndarray]


@dataclass(frozen=True)
class Metric:
    name: str
    title: str
    # It gives a value for each resample, with NaN where undefined, or None if the task has no such
    # metric. One that gives a row for each class scores the disease, or else the classes' mean.
    function: Callable[[Tally], np.ndarray | None]
    # For a metric from 0 to 1: the answers whose groups its interval counts.
    base: Base | None = None
    # Whether it is the share of those answers that are right.
    is_share: bool = False
    higher_is_better: bool = True
    format: str = ".3f"
    # Whether it follows from the table of decisions alone.
    of_decisions: bool = False
    # Its value for more than two classes, where that is not the mean of the classes' rows.
    over_classes: Callable[[Tally], np.ndarray] | None = None

    def whole(self, values: np.ndarray, tally: Tally) -> np.ndarray:
        """From what `function` gave to one value for each resample."""
        if values.ndim == 1:
            return values
        if len(values) == 2:
            return values[tally.rows.positive]
        return self.over_classes(tally) if self.over_classes else values.mean(axis=0)


def _weighted_accuracy(t: Tally) -> np.ndarray | None:
    """Accuracy in which each answer counts for the weight of its true class."""
    weights = np.array(t.rows.class_weights)
    return ratio(weights @ t.right, weights @ t.truth) if len(weights) else None


def _challenge_cost(t: Tally) -> np.ndarray | None:
    """The mean cost of screening, treatment and missed disease (Reyna et al. 2023).

    The second class is referred to an expert, whose cost depends on the share referred.
    """
    if not t.rows.has_challenge_cost:
        return None
    referred = ratio(t.said[1], t.total)
    expert = 25 + 397 * referred - 1718 * referred**2 + 11296 * referred**4
    return 10 + expert + ratio(10_000 * t.table[1, 1] + 50_000 * t.table[1, 0], t.total)


def _accuracy(t: Tally) -> np.ndarray:
    return ratio(t.right.sum(axis=0), t.total)


def _sensitivity(t: Tally) -> np.ndarray:
    return ratio(t.right, t.truth)


def _balanced_accuracy(t: Tally) -> np.ndarray:
    return _sensitivity(t).mean(axis=0)


def _specificity(t: Tally) -> np.ndarray:
    return ratio(t.total - t.truth - t.said + t.right, t.total - t.truth)


def _precision(t: Tally) -> np.ndarray:
    return ratio(t.right, t.said)


def _f1(t: Tally) -> np.ndarray:
    return ratio(2 * t.right, t.truth + t.said)


def _kappa(t: Tally) -> np.ndarray:
    chance = (t.truth * t.said).sum(axis=0)
    return ratio(t.right.sum(axis=0) * t.total - chance, t.total**2 - chance)


def _source_auc(t: Tally) -> np.ndarray:
    return mean_of_defined(t.auc_by_source)


def _source_auc_over_classes(t: Tally) -> np.ndarray:
    """Sources count equally, so each source's classes are averaged first."""
    return mean_of_defined(mean_of_defined(t.auc_by_source.swapaxes(0, 1)))


_share = partial(Metric, is_share=True, of_decisions=True)
_DECLARED = (
    _share("weighted_accuracy", "weighted accuracy", _weighted_accuracy, "weighted"),
    Metric(
        "challenge_cost",
        "challenge cost",
        _challenge_cost,
        higher_is_better=False,
        format=",.0f",
        of_decisions=True,
    ),
    _share("accuracy", "accuracy", _accuracy, "all"),
    Metric("balanced_accuracy", "balanced accuracy", _balanced_accuracy, "each", of_decisions=True),
    _share("sensitivity", "sensitivity", _sensitivity, "class"),
    _share("specificity", "specificity", _specificity, "others"),
    _share("precision", "precision", _precision, "decided"),
    Metric("f1", "F1", _f1, "class", of_decisions=True),
    Metric("kappa", "kappa", _kappa, "rarer", of_decisions=True),
    Metric("auc", "AUC", lambda t: t.auc, "rarer"),
    Metric("ap", "AP", lambda t: t.ap, "rarer"),
    Metric("source_auc", "source AUC", _source_auc, "rarer", over_classes=_source_auc_over_classes),
    Metric("brier", "Brier score", calibration.brier, "all", higher_is_better=False),
    Metric("ece", "ECE", calibration.ece, "all", higher_is_better=False),
)
# In the order in which they are reported.
METRICS = {metric.name: metric for metric in _DECLARED}


def measure(evidence: Evidence, weights: np.ndarray) -> Draws:
    """Every metric as (resamples,), and under `class/<metric>` as (classes, resamples)."""
    return measure_parts(evidence, weights, [np.ones(len(weights), bool)])[0]


def measure_parts(
    evidence: Evidence, weights: np.ndarray, masks: Sequence[np.ndarray]
) -> list[Draws]:
    """`measure` on each mask's rows."""
    tallies = Tallies(evidence, weights)
    return [_measured(tallies.of(mask)) for mask in masks]


def _measured(tally: Tally) -> Draws:
    found = {}
    for name, metric in METRICS.items():
        if (values := metric.function(tally)) is not None:
            found[name] = metric.whole(values, tally)
            if values.ndim == 2:
                found[f"class/{name}"] = values
    return found
