"""One task's table."""

from functools import partial

import streamlit as st

from pcgarena.board import charts, widgets
from pcgarena.board.entries import Board
from pcgarena.board.export import export
from pcgarena.board.tables import TITLES, task_table

_MARKS = (
    "verified",
    "self-reported",
    "control",
    "budget-capped",
    "pretrained",
    "outside data",
    "developed on these recordings",
)
_SHORT = {"budget-capped": "capped", "developed on these recordings": "developed"}
_DOWNLOADS = {"CSV": "csv", "Markdown": "md", "LaTeX": "tex", "JSON": "json"}
_COLOURS = {
    "leader": charts.ORANGE,
    "cannot be told apart": charts.GREEN,
    "behind": charts.BLUE,
    "control": charts.GREY,
}
_CHARTED = 40


def show(board: Board) -> None:
    columns = iter(st.columns(4))
    with next(columns):
        task = widgets.choose_task(board)
    entries = {entry.name: entry for entry in board.ranked[task]}
    licences = sorted({f"licence: {e.result.model.card.licence}" for e in entries.values()})
    with next(columns):
        only = widgets.choose_many("Only those marked", "only", [*_MARKS, *licences])
    with next(columns):
        hide = widgets.choose_many("Hide those marked", "hide", [*_MARKS, *licences])
    with next(columns):
        st.session_state.setdefault("find", st.query_params.get("find", ""))
        find = st.text_input("Model, title or author", key="find")
        st.query_params["find"] = [find] * bool(find)

    def wanted(name: str) -> bool:
        card = entries[name].result.model.card
        marks = {*entries[name].marks, f"licence: {card.licence}"}
        named = find.casefold() in " ".join([name, card.title, *card.authors]).casefold()
        return named and marks >= set(only) and not marks & set(hide)

    if not (rows := [row for row in task_table(board, task) if wanted(row["model"])]):
        st.info("No model passes these filters.")
        return
    metric = board.ranked[task][0].result.ranked_by
    short = {name: [_SHORT.get(mark, mark) for mark in e.marks] for name, e in entries.items()}
    widgets.table([row | {"marks": ", ".join(short[row["model"]])} for row in rows])
    st.caption(
        f"Ranked by {TITLES[metric]}. Intervals and the comparison with the leader come from a "
        "bootstrap over groups, paired across models. A control never hears the heart. A result "
        "is verified once the project's own workflow has produced or reproduced it. "
        "Capped means trained to a budget, and developed means designed on these recordings. "
        "Scroll right for costs."
    )
    with st.container(horizontal=True):
        for name, suffix in _DOWNLOADS.items():
            content = partial(export, rows, name.lower())
            st.download_button(
                name, content, f"{task}.{suffix}", icon=":material/download:", on_click="ignore"
            )
    versus = {row["model"]: row["against the leader"] for row in rows[:_CHARTED]}
    dots = [
        {"name": name, **dict(entries[name].result.metrics[metric])}
        | {"kind": "control" if entries[name].is_control else kind}
        for name, kind in versus.items()
    ]
    widgets.chart(charts.intervals(dots, f"{TITLES[metric]}, with its 95% interval", _COLOURS))
    if others := [entry for entry in board.unranked if entry.result.task.name == task]:
        with st.expander("Runs that are not ranked"):
            why = ("; ".join(e.result.caveats) or f"seed {e.result.seed}" for e in others)
            widgets.table(
                [
                    {"model": e.name, "score": e.score, "why": text}
                    for e, text in zip(others, why, strict=True)
                ]
            )
