"""An interval for a score that every resample agrees on, such as 21 right out of 21.

No resample of a perfect score holds a mistake, so the bootstrap would claim certainty. The
resamples are replaced by values whose percentiles are Clopper and Pearson's exact interval. It
counts groups, since one patient's recordings tend to be right or wrong together.
"""

import numpy as np
from scipy.special import betaincinv

from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.registry import METRICS, Base


def _quantiles(share: float, groups: int, count: int) -> np.ndarray:
    """The lower half gives the interval's low end at each level, and the upper half its high."""
    right, wrong, levels = share * groups, (1 - share) * groups, np.linspace(0, 1, count)
    low = betaincinv(right, wrong + 1, levels) if right else 0
    high = betaincinv(right + 1, wrong, levels) if wrong else 1
    return np.where(levels < 0.5, low, high)


def _groups(rows: Evidence, base: Base, label: int) -> int:
    """How many groups a metric of one class rests on."""
    if base == "rarer":
        return min(_groups(rows, "class", label), _groups(rows, "others", label))
    masks = {
        "all": np.ones(len(rows.labels), bool),
        "class": rows.labels == label,
        "others": rows.labels != label,
        "decided": rows.probabilities.argmax(axis=1) == label,
    }
    return len(set(rows.groups[masks[base]].tolist()))


def _has_no_spread(draws: np.ndarray) -> bool:
    defined = draws[np.isfinite(draws)]
    return bool(np.isfinite(draws[0])) and len(draws) > 1 and np.ptp(defined) < 1e-9


def _widen(draws: np.ndarray, rows: Evidence, base: Base, labels: list[int]) -> None:
    if not _has_no_spread(draws):
        return
    share, groups = round(float(draws[0]), 9), min(_groups(rows, base, n) for n in labels)
    # Any other constant is certain, as the source AUC of a model that knows only the source is.
    if groups and 0 <= share <= 1 and (share in (0, 1) or groups == 1):
        draws[1:] = _quantiles(share, groups, len(draws) - 1)


def widen(draws: dict[str, np.ndarray], rows: Evidence) -> None:
    """Change, in place, the resamples of each metric that are all the same."""
    classes = list(range(len(rows.classes)))
    scored = [rows.positive] if len(classes) == 2 else classes
    answers_differ = len(np.unique(rows.probabilities, axis=0)) > len(np.unique(rows.folds))
    for name, metric in METRICS.items():
        # One answer for everyone is certain to be at chance, by a metric that needs both classes.
        at_chance = metric.base == "rarer" and not answers_differ
        if metric.base and name in draws and not at_chance:
            for label, values in enumerate(draws.get(f"class/{name}", ())):
                _widen(values, rows, metric.base, [label])
            _widen(draws[name], rows, metric.base, scored)
    # A model that happens to call everyone normal is not certain to score 0.5, as a control is.
    balanced = draws.get("balanced_accuracy")
    if balanced is not None and _has_no_spread(balanced) and answers_differ:
        balanced[1:] = draws["class/sensitivity"][:, 1:].mean(axis=0)
