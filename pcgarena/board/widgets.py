"""What the pages share. Submitted text goes only where Streamlit reads no Markdown."""

import html
from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pcgarena.board.charts import Chart
from pcgarena.board.entries import Board, Entry
from pcgarena.board.ranking import by_score
from pcgarena.board.tables import Rows

_ROW_PIXELS, _LETTER_PIXELS, _MOST_ROWS = 35, 6, 30


def remembered(key: str, options: Sequence[str], default: int = 0) -> None:
    """Start a widget at the value in the page's address."""
    if st.session_state.get(key) not in options:
        wanted = st.query_params.get(key)
        st.session_state[key] = wanted if wanted in options else options[default]


def choose(label: str, key: str, options: Sequence[str], default: int = 0) -> str:
    """A choice that is kept in the page's address, so that the view can be shared."""
    remembered(key, options, default)
    st.query_params[key] = chosen = st.selectbox(label, options, key=key)
    return str(chosen)


def switch(label: str, key: str, options: Sequence[str]) -> str:
    """Like `choose`, as a row of buttons. Unlike with tabs, only the chosen part is drawn."""
    remembered(key, options)
    st.segmented_control(label, options, key=key, required=True, label_visibility="collapsed")
    st.query_params[key] = chosen = st.session_state[key]
    return str(chosen)


def choose_many(label: str, key: str, options: Sequence[str]) -> list[str]:
    wanted = st.session_state.get(key, st.query_params.get_all(key))
    st.session_state[key] = [each for each in wanted if each in options]
    st.query_params[key] = chosen = st.multiselect(label, options, key=key, placeholder="Any")
    return chosen


def choose_task(board: Board) -> str:
    if not board.ranked:
        st.info("There are no results yet. `pcgarena eval` and `pcgarena sweep` make them.")
        st.stop()
    return choose("Task", "task", list(board.ranked))


def choose_model(label: str, key: str, entries: Sequence[Entry], default: int = 0) -> Entry:
    """Among one task's results: the best first, and the controls last."""
    ordered = sorted(by_score(entries), key=lambda entry: entry.is_control)
    names = [entry.name for entry in ordered]
    return ordered[names.index(choose(label, key, names, min(default, len(names) - 1)))]


def heading(text: str) -> None:
    st.html(f"<h3 style='margin:0;font-size:1.6rem;font-weight:600'>{html.escape(text)}</h3>")


def facts(pairs: dict[str, str]) -> None:
    """A list of terms. Those with no text are left out."""
    style = "margin:0 0 .6rem;overflow-wrap:anywhere;max-width:60rem"
    st.html(
        "".join(
            f"<p style='{style}'><b>{html.escape(term)}.</b> {html.escape(text)}</p>"
            for term, text in pairs.items()
            if text
        )
        or "<p></p>"
    )


def command(text: str) -> None:
    """One click selects it all. `st.code` would first load 1.5 MB of highlighter, for a second."""
    style = (
        "padding:.8rem 1rem;border-radius:.5rem;background:#8882;font:.875rem monospace;"
        "overflow-wrap:anywhere;-webkit-user-select:all;user-select:all;cursor:text"
    )
    st.html(f"<div style='{style}'>{html.escape(text)}</div>")


def table(rows: Rows) -> None:
    columns: dict[str, Any] = {"model": st.column_config.TextColumn(pinned=True)}
    columns["against the leader"] = st.column_config.TextColumn(width=140)
    longest = max((len(row.get("marks", "")) for row in rows), default=0)
    columns["marks"] = st.column_config.TextColumn(width=30 + _LETTER_PIXELS * longest)
    frame = pd.DataFrame(rows)
    for name in frame:
        kinds = {type(row[name]) for row in rows} - {type(None)}
        if kinds in ({float}, {int}):
            form = "%.3f" if kinds == {float} else "localized"
            columns[name] = st.column_config.NumberColumn(format=form, pinned=name == "rank")
    height = _ROW_PIXELS * (min(len(rows), _MOST_ROWS) + 1) + 3
    st.dataframe(frame, column_config=columns, hide_index=True, height=height, placeholder="")


def chart(spec: Chart) -> None:
    st.vega_lite_chart(spec=spec, width="stretch")
