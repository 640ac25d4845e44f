"""Scores as a small table: plain text for a terminal, and HTML for a notebook."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from pcgarena.scoring.intervals import Estimate
from pcgarena.scoring.registry import METRICS
from pcgarena.tabular import Table
from pcgarena.wording import span

if TYPE_CHECKING:
    from pcgarena.scoring.report import Scores

Rows = Sequence[Sequence[str]]


def number(value: float | None, form: str = ".3f") -> str:
    return "-" if value is None else format(value, form)


def describe_estimate(each: Estimate, form: str = ".3f") -> str:
    """Such as "0.591 (0.540 to 0.642)"."""
    interval = span(each.low, each.high, form)
    return number(each.value, form) + (f" ({interval})" if interval else "")


def metric_rows(metrics: Mapping[str, Estimate], ranked_by: str, sign: str = "") -> Rows:
    """A header and a row for each metric. `sign` is "+" for differences."""
    rows = [("metric", "value", "95% interval", "")]
    for name, each in metrics.items():
        form = sign + METRICS[name].format
        if name == ranked_by:
            remark = "<- ranks this task"
        else:
            remark = "" if METRICS[name].higher_is_better else "lower is better"
        rows.append((name, number(each.value, form), span(each.low, each.high, form), remark))
    return rows


def score_rows(scores: "Scores", ranked: bool = True) -> Rows:
    """`metric_rows`, with a column for the tuned decisions where there are any."""
    header, *rows = metric_rows(scores.metrics, scores.ranked_by if ranked else "")
    if scores.tuned is None:
        return [header, *rows]
    found = [(*header[:3], "with tuned decisions", "")]
    for name, value, interval, remark in rows:
        metric, tuned = METRICS[name], ""
        tuned_ranks = ranked and name == scores.ranked_by and scores.decisions == "tuned"
        if metric.of_decisions or tuned_ranks:
            tuned = describe_estimate(scores.tuned.metrics[name], metric.format)
        if tuned_ranks:
            remark = "<- ranks this task, tuned"
        elif ranked and name == scores.ranked_by and tuned:
            remark = "<- ranks this task, untuned"
        found.append((name, value, interval, tuned, remark))
    return found


class Shown:
    """Shows its tables as text in a terminal, and as HTML in a notebook."""

    def tables(self) -> list[Table]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self.tables())

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self.tables())
