"""One task's table."""

import streamlit as st

from pcgarena.reports import markup
from pcgarena.reports.printing import task_text
from pcgarena.reports.tables import for_reading, pick, task_table
from pcgarena.reports.wording import TITLES, counted
from pcgarena.standings import marks
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry, paper_of
from pcgarena.standings.ranking import Standing, about_gaps, standings
from pcgarena.web import widgets
from pcgarena.web.scoreboard import mark_notes, ranking_html

_FILTERS = ("only", "hide", "find")


def _licence(entry: Entry) -> str:
    return f"licence: {entry.card.licence}"


def _filtered(entries: list[Entry]) -> list[Standing]:
    options = [*marks.MEANINGS, *sorted(set(map(_licence, entries)))]
    active = any(st.session_state.get(key, st.query_params.get(key)) for key in _FILTERS)
    with st.popover("Filter (on)" if active else "Filter", key="filter"):
        only = widgets.choose_many("Only those marked", "only", options)
        hide = widgets.choose_many("Hide those marked", "hide", options, "None")
        st.session_state.setdefault("find", st.query_params.get("find", ""))
        find = st.text_input("Model, title or author", key="find")
        st.query_params["find"] = [find] if find else []

    def wanted(entry: Entry) -> bool:
        held = {*entry.marks, _licence(entry)}
        words = " ".join([entry.name, entry.title, paper_of(entry.card), *entry.card.authors])
        return find.casefold() in words.casefold() and held >= set(only) and not held & set(hide)

    return [standing for standing in standings(entries) if wanted(standing.entry)]


def _export(board: Board, task: str, shown: list[Standing]) -> None:
    names = {standing.entry.name for standing in shown}
    rows = [row for row in task_table(board, task) if row["model"] in names]
    columns = widgets.choose_many("Columns", "columns", list(rows[0]), "All of them")
    widgets.downloads(task, lambda form: task_text(board, task, form, columns, shown))
    widgets.note(
        "With no columns chosen, Markdown and LaTeX have the few that fit a page. LaTeX needs "
        "booktabs. The BibTeX cites the benchmark and this task's corpora."
    )
    entries = [standing.entry for standing in shown]
    widgets.data_grid(pick(for_reading(rows, entries), columns))
    st.html(mark_notes(entries))


def _unranked(board: Board, task: str) -> None:
    if others := [(entry, why) for entry, why in board.unranked if entry.result.task.name == task]:
        with st.expander(f"Runs that are not ranked: {len(others)}"):
            widgets.table(
                [{"model": e.title, "score": e.estimate, "why": why} for e, why in others]
            )


def show(board: Board) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", key="choices"):
        task = widgets.choose_task(board)
        metric = widgets.choose("Sort by", "metric", board.metrics(task), titles=TITLES.__getitem__)
        shown = _filtered(board.ranked[task])
        part = widgets.switch("Part", "part", ("Table", "Every column, and export"))
    known, result = board.tasks[task], board.ranked[task][0].result
    widgets.heading(known.card.title or task if known else task)
    widgets.note(
        f"Ranked by {TITLES[result.ranked_by]} over {counted(result.count, result.unit)}. ",
        markup.tag("b", about_gaps(board, task)),
        " ",
        marks.about_seeds(entry.marks for entry in board.ranked[task]),
    )
    if not shown:
        st.info("No model passes these filters.")
    elif part == "Table":
        st.html(ranking_html(board, task, shown, metric))
        widgets.downloads(task, lambda form: task_text(board, task, form, shown=shown))
    else:
        _export(board, task, shown)
    _unranked(board, task)
