"""What the pages share. Submitted text goes only where Streamlit reads no Markdown."""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from typing import Any

import streamlit as st

from pcgarena.data import ALIASES
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.reports import markup
from pcgarena.reports.charts import Chart
from pcgarena.reports.export import markdown_text
from pcgarena.reports.markup import tag
from pcgarena.reports.printing import FILES
from pcgarena.reports.tables import Rows
from pcgarena.reports.wording import listed
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry
from pcgarena.standings.ranking import by_score

_ROW_PIXELS, _MOST_ROWS = 35, 30


def warn(text: str) -> None:
    st.warning(markdown_text(text))


def remembered(key: str, options: Sequence[str], default: int = 0) -> None:
    """Start a widget at the value in the page's address, and say so if there is no such value."""
    if st.session_state.get(key) in options:
        return
    wanted = st.query_params.get(key)
    if wanted and wanted not in options and key not in st.session_state:
        warn(f"There is no {key} '{wanted[:80]}' here, so this shows '{options[default]}'.")
    st.session_state[key] = wanted if wanted in options else options[default]


def choose(
    label: str,
    key: str,
    options: Sequence[str],
    default: int = 0,
    titles: Callable[[str], str] = str,
) -> str:
    """A choice that is kept in the page's address, so that the view can be shared."""
    remembered(key, options, default)
    st.query_params[key] = chosen = st.selectbox(label, options, key=key, format_func=titles)
    return str(chosen)


def _insist(
    label: str, key: str, options: Mapping[str, str], default: int, lack: Callable[[str], str]
) -> str:
    """Like `choose`, but an option that is not there is refused, in the words of `lack`."""
    wanted = st.session_state.get(key) or st.query_params.get(key) or list(options)[default]
    if wanted not in options:
        wanted = ALIASES.get(wanted, wanted)
    st.session_state[key] = wanted if wanted in options else None
    index = 0 if wanted in options else None
    st.selectbox(label, list(options), index, options.__getitem__, key=key)
    st.query_params[key] = wanted
    if wanted not in options:
        raise ArenaError(lack(wanted))
    return wanted


def switch(label: str, key: str, options: Sequence[str]) -> str:
    """Like `choose`, as a row of buttons. Unlike with tabs, only the chosen part is drawn."""
    remembered(key, options)
    st.segmented_control(
        label, options, key=key, required=True, label_visibility="collapsed", wrap=True
    )
    st.query_params[key] = chosen = st.session_state[key]
    return str(chosen)


def choose_many(label: str, key: str, options: Sequence[str], empty: str = "Any") -> list[str]:
    wanted = st.session_state.get(key, st.query_params.get_all(key))
    if key not in st.session_state and (unknown := [w[:80] for w in wanted if w not in options]):
        warn(f"{label} cannot include {some(unknown)}.")
    st.session_state[key] = [each for each in wanted if each in options]
    st.query_params[key] = chosen = st.multiselect(label, options, key=key, placeholder=empty)
    return chosen


def _no_task(board: Board, asked: str) -> str:
    return f"There is no result on the task '{asked[:80]}'. {suggest(asked, board.ranked)}"


def _no_model(board: Board, task: str, asked: str) -> str:
    if found := {each: entry for each in board.ranked if (entry := board.find(each, asked))}:
        title = next(iter(found.values())).title
        return f"{title} has no ranked result on {task}. It has results on {listed(list(found))}."
    names = {entry.name for entries in board.ranked.values() for entry in entries}
    near = get_close_matches(asked.casefold(), sorted(names), n=1)
    cure = f"Did you mean '{near[0]}'?" if near else "Choose one from the list above."
    return f"There is no ranked result of the model '{asked[:80]}'. {cure}"


def choose_task(board: Board) -> str:
    names = {task: task for task in board.ranked}
    return _insist("Task", "task", names, 0, partial(_no_task, board))


def warn_of_unknown_task(board: Board) -> None:
    """For the views that are not of one task."""
    asked = st.query_params.get("task")
    if asked and ALIASES.get(asked, asked) not in board.ranked:
        warn(_no_task(board, asked))


def choose_model(label: str, key: str, board: Board, task: str, default: int = 0) -> Entry:
    """Among one task's results: the best first, and the controls last."""
    ordered = sorted(by_score(board.ranked[task]), key=lambda entry: entry.is_control)
    titles = {e.name: e.name if e.title == e.name else f"{e.title} · {e.name}" for e in ordered}
    lack = partial(_no_model, board, task)
    chosen = _insist(label, key, titles, min(default, len(titles) - 1), lack)
    return ordered[list(titles).index(chosen)]


def heading(text: str) -> None:
    st.html(tag("h3", text, css="heading"))


def prose(*parts: object) -> None:
    st.html(tag("p", *parts, css="prose"))


def note(*parts: object) -> None:
    st.html(tag("p", *parts, css="notes"))


def facts(pairs: Mapping[str, object]) -> None:
    """A list of terms. Those with no text are left out."""
    terms = (tag("p", tag("b", f"{k}. "), text, css="prose") for k, text in pairs.items() if text)
    st.html(tag("div", *terms))


def command(text: str) -> None:
    """One click selects it all. `st.code` would first load 1.5 MB of highlighter, for a second."""
    st.html(tag("div", text, css="command"))


def listing(text: str) -> None:
    st.html(tag("div", text, css="command file", tabindex="0"))


def table(rows: Sequence[Mapping[str, Any]], css: str = "") -> None:
    """With the class `stacks`, a phone shows each row's name above its cells."""
    st.html(markup.table(rows, css))


def data_grid(rows: Rows) -> None:
    """A table that can be sorted by any column."""
    columns: dict[str, Any] = {"title": st.column_config.TextColumn(pinned=True)}
    for name in rows[0]:
        kinds = {type(row[name]) for row in rows} - {type(None)}
        if kinds in ({float}, {int}):
            form = "%.3f" if kinds == {float} else "localized"
            columns[name] = st.column_config.NumberColumn(format=form, pinned=name == "rank")
    height = _ROW_PIXELS * (min(len(rows), _MOST_ROWS) + 1) + 3
    st.dataframe(rows, column_config=columns, hide_index=True, height=height, placeholder="")


def downloads(name: str, write: Callable[[str], str]) -> None:
    """A button for each format. `write` is called with the format, once its button is pressed."""
    with st.container(horizontal=True):
        for form, (label, suffix) in FILES.items():
            st.download_button(label, partial(write, form), f"{name}.{suffix}", on_click="ignore")


def chart(spec: Chart) -> None:
    st.vega_lite_chart(spec=spec, width="stretch")
