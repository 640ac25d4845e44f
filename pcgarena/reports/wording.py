"""How metrics, intervals and lists are written, on the page and in every export."""

from collections.abc import Sequence

from pcgarena.scoring.bootstrap import Estimate
from pcgarena.scoring.registry import METRICS
from pcgarena.standings.contender import TUNED
from pcgarena.table import number, span

TITLES = {name: metric.title for name, metric in METRICS.items()}
TITLES |= {TUNED + name: f"tuned {title}" for name, title in TITLES.items()}


def with_direction(metric: str) -> str:
    higher = METRICS[metric.removeprefix(TUNED)].higher_is_better
    return TITLES[metric] if higher else f"{TITLES[metric]} (lower is better)"


def interval(estimate: Estimate, form: str = "") -> str:
    return span(estimate.low, estimate.high, form)


def with_interval(estimate: Estimate) -> str:
    return f"{number(estimate.value or 0)} (95% interval {interval(estimate)})"


def spanned(values: Sequence[float], form: str) -> str:
    """The lowest to the highest, or one figure if they are written alike."""
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."
