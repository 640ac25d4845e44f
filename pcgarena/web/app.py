"""The Streamlit app: one address per view."""

import argparse
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import streamlit as st

from pcgarena import paths
from pcgarena.board.claims import claims
from pcgarena.board.loading import Board, load_board
from pcgarena.board.reading import Sources
from pcgarena.board.standings import overall
from pcgarena.errors import ArenaError
from pcgarena.web import address, widgets
from pcgarena.web.html import tag
from pcgarena.web.views import (
    clinics,
    cost,
    data,
    listen,
    model,
    overview,
    papers,
    ranking,
    robustness,
    submit,
    versus,
)
from pcgarena.wording import listed

# The views that show results.
VIEWS: dict[str, Callable[[Board], None]] = {
    "overview": overview.show,
    "ranking": ranking.show,
    "recipes": ranking.show_recipes,
    "data": data.show,
    "at-a-new-clinic": clinics.show,
    "robustness": robustness.show,
    "claims": papers.show,
    "cost": cost.show,
    "exported": cost.show_exported,
    "model": model.show,
    "head-to-head": versus.show,
}
# Each page of the menu, by its first view. A page with several views names each of them.
PAGES: dict[str, dict[str, str]] = {
    "overview": {},
    "ranking": {"ranking": "Scores", "recipes": "Network or recipe?", "data": "Data"},
    "at-a-new-clinic": {"at-a-new-clinic": "Clinics", "robustness": "Robustness"},
    "claims": {},
    "cost": {"cost": "Score and cost", "exported": "On a device"},
    "model": {"model": "One model", "head-to-head": "Head to head"},
    "listen": {},
    "submit": {},
}
PURPOSE = (
    "An open benchmark that scores heart-sound classifiers on patients they were not trained on."
)


@lru_cache(maxsize=4)
def _board(sources: Sources, signature: int) -> Board:
    return load_board(sources)


def warm_up(sources: Sources, bundle: Path | None = None) -> None:
    """Read what the pages need, so that the first visitor does not wait for it."""
    board = _board(sources, sources.signature())
    claims(board)
    overall(board)
    listen.warm_up(bundle)


def _leave_view(choices: address.Choices) -> address.Choices:
    """Drop the last view's choices from the address, but stay on the same task."""
    view = choices.get("subview") or choices["view"]
    kept: address.Choices = {key: choices[key] for key in ("task", "local") if key in choices}
    # The model that was chosen on one of these two views stays chosen on the other.
    if key := {"model": "model", "head-to-head": "a"}.get(view[0]):
        kept[key] = choices.get("model") or choices.get("a", [])
    return {"view": view} | kept


def _menu() -> str:
    view = address.asked("view", list(dict.fromkeys([*VIEWS, *PAGES])))
    page = next(first for first, views in PAGES.items() if view in (first, *views))
    look: dict[str, Any] = {"required": True, "label_visibility": "collapsed", "wrap": True}
    titles = {name: name.replace("-", " ").capitalize() for name in PAGES}
    chosen = address.bound("view", page, _leave_view)
    st.pills("Page", titles, format_func=titles.__getitem__, **look, **chosen)
    if views := PAGES[page]:
        chosen = address.bound("subview", view, _leave_view)
        st.pills("View", views, format_func=views.__getitem__, **look, **chosen)
    return view


def _footer(sources: Sources) -> None:
    """Which results these are. A hosted copy keeps its paths to itself."""
    if sources.local is None:
        return

    def write() -> None:
        st.query_params["local"] = "show" if st.session_state["local"] else "hide"

    with st.container(key="footer"):
        st.session_state["local"] = sources.local
        st.toggle("Show my local runs too", key="local", on_change=write)
        folders = listed([str(folder) for folder in (paths.leaderboard(), *sources.folders)])
        widgets.note(f"These results are read from {folders}.")


def main(arguments: Sequence[str]) -> None:
    """`pcgarena leaderboard` passes the arguments. A hosted copy has none."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--local", choices=("show", "offer"))
    parser.add_argument("--results", type=Path, action="append", default=[])
    parser.add_argument("--bundle", type=Path)
    given = parser.parse_known_args(arguments)[0]
    st.set_page_config("pcgarena", layout="wide")
    # tables.css comes first, since the others refine it.
    styles = sorted(Path(__file__).parent.glob("*.css"), reverse=True)
    st.html(f"<style>{''.join(file.read_text('utf-8') for file in styles)}</style>")
    # A program that drives the page can tell by this count that its click has been answered.
    st.session_state["run"] = run = st.session_state.get("run", 0) + 1
    st.html(tag("div", tag("b", "pcgarena"), tag("span", PURPOSE), css="masthead", data_run=run))
    if (view := _menu()) == "submit":
        return submit.show()
    local = st.query_params.get("local", given.local) == "show" if given.local else None
    sources = Sources(local, tuple(given.results))
    board = _board(sources, sources.signature())
    if view == "listen":
        return listen.show(board, given.bundle)
    if board.problems:
        with st.expander(
            f"Files that could not be read, and are left out: {len(board.problems)}",
            icon=":material/warning:",
        ):
            st.text("\n".join(board.problems))
    if board.ranked or board.unranked or board.reports or board.tests or view == "claims":
        try:
            VIEWS[view](board)
        except ArenaError as error:
            widgets.warn(str(error))
    else:
        st.info("There are no results yet. `pcgarena eval` and `pcgarena sweep` make them.")
    _footer(sources)
