"""Score against parameters, FLOPs or latency."""

import streamlit as st

from pcgarena.reports import charts
from pcgarena.reports.tables import NO_PI, costs, latency_title
from pcgarena.reports.wording import TITLES
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry
from pcgarena.standings.ranking import about_gaps, models_of, pareto
from pcgarena.web import widgets
from pcgarena.web.scoreboard import model_name, yardsticks

_COUNTS = ("parameters", "FLOPs per 10 s", "FLOPs per window")
_LEVELS = {"control": "best control", "shortcut": "known shortcut"}


def places(board: Board, models: list[Entry], cost: str) -> dict[str, tuple[float, str]]:
    """The cost of each model that has one, and whether it is on the front, off it or incomplete."""
    figures = {entry.name: costs(board, entry)[cost] for entry in models}
    known = [e for e in models if isinstance(figures[e.name], int | float) and figures[e.name] > 0]
    whole = [entry for entry in known if not entry.incomplete_cost]
    best = pareto([figures[e.name] for e in whole], [e.score or 0 for e in whole])
    kinds = {
        e.name: charts.FRONT if on else charts.OFF_FRONT for e, on in zip(whole, best, strict=True)
    }
    return {e.name: (figures[e.name], kinds.get(e.name, charts.INCOMPLETE)) for e in known}


def _remark(entry: Entry, kind: str | None) -> str:
    if kind is None:
        return entry.result.cost.why_blank or "not measured"
    if kind == charts.INCOMPLETE:
        return f"{kind}: {entry.incomplete_cost}"
    return "on the Pareto front" if kind == charts.FRONT else ""


def show(board: Board) -> None:
    timings = list(map(latency_title, board.devices))
    if not any(board.devices.values()):
        timings.append(NO_PI)
    with st.container(horizontal=True, key="choices"):
        task = widgets.choose_task(board)
        cost = widgets.choose("Cost", "cost", [*_COUNTS, *timings])
    score, models = TITLES[board.ranked_by(task)], models_of(board.ranked[task])
    if gaps := about_gaps(board, task):
        widgets.note(gaps)
    if not models:
        return
    if not (known := places(board, models, cost)):
        st.info("Not measured for any model on this task.")
        return
    points = [
        {"model": e.title, "cost": known[e.name][0], "kind": known[e.name][1], "score": e.score}
        | {"low": e.estimate.low, "high": e.estimate.high}
        for e in models
        if e.name in known
    ]
    ink = "#d5d8de" if st.context.theme.type == "dark" else "#555b66"
    levels = {_LEVELS[name]: value for name, value in yardsticks(board, task).items()}
    widgets.chart(
        charts.front(points, cost if cost in _COUNTS else "ms per 10 s", score, ink, levels)
    )
    widgets.note(
        "No other model is both as cheap and as good as one on the Pareto front. A model whose "
        "cost is incomplete is never on it. Upright lines are 95% intervals."
    )
    if len(known) < len(models):
        widgets.note(
            f"This cost is known for only {len(known)} of the {len(models)} that were run. "
            "The chart and the front leave out the rest."
        )
    rows = []
    for entry in models:
        figure, kind = known.get(entry.name, (None, None))
        name = model_name(entry, task)
        rows.append({"Model": name, score: entry.estimate, cost: figure, "": _remark(entry, kind)})
    widgets.table(rows, "stacks")
