"""How metrics, numbers and lists are written, on the page and in every export."""

from collections.abc import Sequence

from pcgarena.scoring.bootstrap import Estimate

TITLES = {
    "balanced_accuracy": "balanced accuracy",
    "source_auc": "source AUC",
    "accuracy": "accuracy",
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "precision": "precision",
    "f1": "F1",
    "kappa": "kappa",
    "auc": "AUC",
    "ap": "AP",
    "weighted_accuracy": "weighted accuracy",
    "challenge_cost": "challenge cost",
    "brier": "Brier score",
    "ece": "ECE",
}


def number(value: float, sign: str = "") -> str:
    """Three decimals for a score, and none for a count or a cost in the thousands."""
    whole = isinstance(value, int) or abs(value) >= 100
    return f"{value:{sign},.0f}" if whole else f"{value:{sign}.3f}"


def interval(estimate: Estimate, form: str | None = None) -> str:
    if estimate.low is None or estimate.high is None:
        return ""
    if form:
        return f"{estimate.low:{form}} to {estimate.high:{form}}"
    return f"{number(estimate.low)} to {number(estimate.high)}"


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."
