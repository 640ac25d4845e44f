"""Two models head to head."""

import streamlit as st

from pcgarena.reports import charts
from pcgarena.reports.curves import evidence_of
from pcgarena.reports.wording import TITLES, counted, number
from pcgarena.scoring.bootstrap import paired_difference
from pcgarena.scoring.metrics import LOWER_IS_BETTER
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry
from pcgarena.standings.ranking import paired_gap
from pcgarena.tasks.task import Task
from pcgarena.web import widgets


def _title(metric: str) -> str:
    return f"{TITLES[metric]} (lower is better)" if metric in LOWER_IS_BETTER else TITLES[metric]


def _verdict(a: Entry, b: Entry) -> None:
    if not (gap := paired_gap(a, b)) or a.score is None or b.score is None:
        return
    if gap[0] > 0:
        widgets.heading(f"{a.title} leads {b.title}")
    elif gap[1] < 0:
        widgets.heading(f"{b.title} leads {a.title}")
    else:
        widgets.heading(f"{a.title} and {b.title} cannot be told apart")
    widgets.prose(
        f"A minus B in {TITLES[a.result.ranked_by]} is {a.score - b.score:+.3f}, with a paired 95% "
        f"interval from {gap[0]:+.3f} to {gap[1]:+.3f}. That counts patients, "
        f"{counted(len(a.runs), 'seed')} of A and {counted(len(b.runs), 'seed')} of B."
    )


def _scores(a: Entry, b: Entry, metrics: list[str]) -> None:
    rows = []
    for name in metrics:
        x, y = a.metric(name), b.metric(name)
        gap = "" if x.value is None or y.value is None else number(x.value - y.value, "+")
        scores = {f"A: {a.title}": x, f"B: {b.title}": y}
        rows.append({"Metric": _title(name), **scores, "A minus B": gap})
    widgets.table(rows, "stacks")


def _paired(a: Entry, b: Entry, task: Task) -> None:
    """Only the ranking metric's resamples are stored, so these take a second or two to draw."""
    first, second = evidence_of(a, task), evidence_of(b, task)
    difference = f"{a.title} minus {b.title}"
    x, y = (each.probabilities.argmax(axis=1) == each.labels for each in (first, second))
    widgets.prose(
        f"These compare seed 0 of each model. Of {counted(len(x), a.result.unit)}, both get "
        f"{(x & y).sum():,} right, only {a.title} {(x & ~y).sum():,}, only {b.title} "
        f"{(y & ~x).sum():,}, and neither {(~x & ~y).sum():,}."
    )
    gaps = {k: v for k, v in paired_difference(first, second).items() if v.value is not None}
    left, right = st.columns(2)
    with left:
        widgets.table([{"Metric": _title(k), difference: gap} for k, gap in gaps.items()])
    with right:
        # A cost in the thousands would flatten the other metrics.
        dots = [{"name": TITLES[k], **dict(v)} for k, v in gaps.items() if k != "challenge_cost"]
        widgets.chart(charts.differences(dots, difference))


def show(board: Board) -> None:
    with st.container(horizontal=True, key="choices"):
        task = widgets.choose_task(board)
        a = widgets.choose_model("Model A", "a", board, task)
        b = widgets.choose_model("Model B", "b", board, task, 1)
    _verdict(a, b)
    if widgets.switch("Part", "part", ("Scores", "With paired intervals")) == "Scores":
        _scores(a, b, board.metrics(task))
    elif labels := board.tasks[task]:
        _paired(a, b, labels)
    else:
        st.info("These need the task's labels, and its folder is no longer here.")
