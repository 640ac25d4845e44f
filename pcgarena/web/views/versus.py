"""Two models head to head, over all the seeds of each."""

import streamlit as st

from pcgarena.board.badges import SIGNS
from pcgarena.board.chart import Chart, Look, Strip
from pcgarena.board.contender import TITLES, TUNED, Contender, metric_of, with_direction
from pcgarena.board.loading import Board
from pcgarena.board.notes import TUNED_DECISIONS
from pcgarena.board.standings import BEHIND, TIED, versus
from pcgarena.scoring.predictions import Predictions
from pcgarena.scoring.seeds import paired_over_seeds
from pcgarena.tabular import Table, cell
from pcgarena.tasks.task import Task
from pcgarena.web import address, widgets
from pcgarena.wording import counted, listed


def _verdict(a: Contender, b: Contender) -> None:
    if not (verdict := versus(a, b)):
        return
    if verdict == TIED:
        widgets.heading(f"{a.title} and {b.title} {TIED}")
    else:
        first, second = (b, a) if verdict == BEHIND else (a, b)
        widgets.heading(f"{first.title} leads {second.title}")
    gap = cell(a.less(b), "+.3f")
    widgets.prose(
        f"A minus B in {TITLES[a.ranked_by]} is {gap.text}, with a paired 95% interval from "
        f"{gap.interval}. That counts patients, "
        f"{counted(len(a.runs), 'seed')} of A and {counted(len(b.runs), 'seed')} of B."
    )


def _marks(*pair: Contender) -> None:
    """A verdict is only as fair as the two runs are alike."""
    marked = {each.title: [b for b in SIGNS if b in each.badges] for each in pair}
    if said := [f"{title} is marked {listed(held)}." for title, held in marked.items() if held]:
        widgets.note(" ".join(said))


def _scores(a: Contender, b: Contender, metrics: list[str]) -> None:
    rows = []
    for name in metrics:
        x, y = a.metric(name), b.metric(name)
        gap = None if x.value is None or y.value is None else x.value - y.value
        scores = {f"A: {a.title}": x, f"B: {b.title}": y}
        signed = cell(gap, f"+{metric_of(name).format}")
        rows.append({"Metric": with_direction(name), **scores, "A minus B": signed})
    tuned = any(name.startswith(TUNED) for name in metrics)
    widgets.table(Table.of(rows, [TUNED_DECISIONS] if tuned else []), "plain stacks")


def _paired(a: Contender, b: Contender, task: Task) -> None:
    """Only the ranking metric's resamples are stored, so these take a few seconds to draw."""
    first, second = a.predictions(task), b.predictions(task)
    is_tuned, gaps = a.ranked_by.startswith(TUNED), {}
    for name, gap in paired_over_seeds(first, second).items():
        tuned = is_tuned and (metric_of(name).of_decisions or name == a.result.ranked_by)
        if gap.value is not None:
            gaps[TUNED + name if tuned else name] = gap
    if not all(isinstance(run, Predictions) for run in (*first, *second)):
        # An interval from seed 0 alone would claim more than the verdict above it.
        gaps = {name: gap for name, gap in gaps.items() if name == a.ranked_by}
        widgets.note("The other metrics need every seed's predictions, which only a checkout has.")
    title = f"{a.title} minus {b.title}"
    # A cost in the thousands would flatten the other metrics.
    drawn = [name for name in gaps if metric_of(name).format == ".3f"]
    strips = [Strip(TITLES[name], [(Look(), gaps[name])]) for name in drawn]
    left, right = st.columns(2)
    with left:
        widgets.table(
            Table.of({"Metric": with_direction(k), title: gap} for k, gap in gaps.items())
        )
    with right:
        widgets.chart(Chart(strips, "A minus B", {"no difference": 0}))


def _apart(choices: address.Choices) -> address.Choices:
    return choices | {"b": [name for name in choices.get("b", ()) if name not in choices["a"]]}


def show(board: Board) -> None:
    with address.row():
        task = address.choose_task(board)
        # With only B in the address, A is the best of the others.
        named = None if st.query_params.get("a") else board.find(task, st.query_params.get("b", ""))
        a = address.choose_model("Model A", "a", board, task, named, _apart)
        b = address.choose_model("Model B", "b", board, task, a, lambda c: c | {"a": [a.name]})
    _verdict(a, b)
    _marks(a, b)
    if address.switch("Part", "part", ("Scores", "With paired intervals")) == "Scores":
        _scores(a, b, board.metrics(task))
    elif labels := board.tasks[task]:
        _paired(a, b, labels)
    else:
        st.info("These need the task's labels, and its folder is no longer here.")
