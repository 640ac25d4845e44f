"""What the pages share. Submitted text goes only where Streamlit reads no Markdown."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st
from markupsafe import Markup

from pcgarena.board.chart import Chart
from pcgarena.board.exports import FILES
from pcgarena.board.names import address
from pcgarena.tabular import Table, markdown_text
from pcgarena.web import html
from pcgarena.web.html import link, tag


def warn(text: str) -> None:
    st.warning(markdown_text(text))


def view_link(text: str, view: str, css: str = "", **choices: Any) -> Markup:
    return link(text, address(view, **choices), css)


def heading(text: str) -> None:
    st.html(tag("h3", text, css="heading"))


def prose(*parts: object) -> None:
    st.html(tag("p", *parts, css="prose"))


def note(*parts: object) -> None:
    st.html(tag("p", *parts, css="notes"))


def facts(pairs: Mapping[str, object]) -> None:
    """A list of terms. Those with no text are left out."""
    terms = [tag("p", tag("b", f"{k}. "), text, css="prose") for k, text in pairs.items() if text]
    if terms:
        st.html(tag("div", *terms))


def command(text: str) -> None:
    """One click selects it all. `st.code` would first load 1.5 MB of highlighter, for a second."""
    st.html(tag("div", text, css="command"))


def listing(text: str) -> None:
    st.html(tag("div", text, css="command file", tabindex="0"))


def table(shown: Table, css: str = "plain") -> None:
    st.html(html.table(shown, css))


def chart(drawn: Chart) -> None:
    st.html(html.Drawing(drawn).whole())


def downloads(
    name: str, write: Callable[[str], str], figure: Callable[[], bytes] | None = None
) -> None:
    """A button for each format. `write` is called with the format, once its button is pressed."""
    with st.container(horizontal=True):
        for form, (label, suffix) in FILES.items():
            st.download_button(label, partial(write, form), f"{name}.{suffix}", on_click="ignore")
        if figure:
            st.download_button("Figure (PDF)", figure, f"{name}.pdf", on_click="ignore")
