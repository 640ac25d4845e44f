"""Scores as a small table: plain text for a terminal, and HTML for a notebook."""

from collections.abc import Mapping, Sequence

from pcgarena.scoring.bootstrap import Estimate
from pcgarena.scoring.metrics import LOWER_IS_BETTER
from pcgarena.table import Table, text

Rows = Sequence[Sequence[str]]


def number(value: float | None, form: str = ".3f") -> str:
    return "-" if value is None else format(value, form)


def describe_estimate(each: Estimate) -> str:
    """Such as "0.591 (0.540 to 0.642)"."""
    interval = "" if each.low is None else f" ({number(each.low)} to {number(each.high)})"
    return number(each.value) + interval


def metric_rows(metrics: Mapping[str, Estimate], ranked_by: str, sign: str = "") -> Rows:
    """A header and a row for each metric. `sign` is "+" for differences."""
    rows = [("metric", "value", "95% interval", "")]
    for name, each in metrics.items():
        form = sign + (",.0f" if name == "challenge_cost" else ".3f")
        interval = "" if each.low is None else f"{each.low:{form}} to {each.high:{form}}"
        if name == ranked_by:
            remark = "<- ranks this task"
        else:
            remark = "lower is better" if name in LOWER_IS_BETTER else ""
        rows.append((name, number(each.value, form), interval, remark))
    return rows


def as_text(heading: str, rows: Rows, notes: Sequence[str]) -> str:
    return text.as_text(Table.of_lines(rows[0], rows[1:], notes, heading))


def as_html(heading: str, rows: Rows, notes: Sequence[str]) -> str:
    # The Pi's light install has no markupsafe.
    from pcgarena.table.html import for_notebook

    return for_notebook(Table.of_lines(rows[0], rows[1:], notes, heading))
