"""The Streamlit app: one address per view."""

import argparse
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import streamlit as st

from pcgarena import paths
from pcgarena.errors import ArenaError
from pcgarena.reports.markup import tag
from pcgarena.reports.wording import listed
from pcgarena.standings.claims import claims
from pcgarena.standings.entries import Board, Sources, load_board
from pcgarena.standings.ranking import overall
from pcgarena.web import widgets
from pcgarena.web.views import (
    clinics,
    cost,
    data,
    listen,
    model,
    overview,
    papers,
    ranking,
    submit,
    versus,
)

# The views that show results.
VIEWS = {
    "overview": overview.show,
    "ranking": ranking.show,
    "at-a-new-clinic": clinics.show,
    "claims": papers.show,
    "cost": cost.show,
    "model": model.show,
    "head-to-head": versus.show,
    "data": data.show,
}
PURPOSE = "An open benchmark that scores heart-sound classifiers on patients they have never heard."


@lru_cache(maxsize=4)
def _board(sources: Sources, signature: int) -> Board:
    return load_board(sources)


def warm_up(sources: Sources, bundle: Path | None = None) -> None:
    """Read what the pages need, so that the first visitor does not wait for it."""
    board = _board(sources, sources.signature())
    claims(board)
    overall(board)
    listen.warm_up(bundle)


def _leave_view() -> None:
    """Drop the last view's choices from the address, but stay on the same task."""
    st.query_params.from_dict({k: v for k, v in st.query_params.items() if k in ("task", "local")})


def _menu(offer: str | None) -> tuple[str, bool | None]:
    """The chosen view, and whether to show local runs, which a hosted copy does not offer."""
    names = [*VIEWS, "listen", "submit"]
    widgets.remembered("view", names)
    st.pills(
        "View",
        names,
        format_func=lambda name: name.replace("-", " ").capitalize(),
        key="view",
        required=True,
        on_change=_leave_view,
        label_visibility="collapsed",
        wrap=True,
    )
    st.query_params["view"] = view = st.session_state["view"]
    if not offer:
        return view, None
    local = st.session_state.get("local", st.query_params.get("local", offer) == "show")
    st.query_params["local"] = ["show"] if local else []
    return view, local


def _footer(sources: Sources) -> None:
    """Which results these are. A hosted copy keeps its paths to itself."""
    if sources.local is None:
        return
    with st.container(key="footer"):
        st.toggle("Show my local runs too", sources.local, key="local")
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
    st.html(Path(__file__).with_name("style.css"))
    st.html(tag("div", tag("b", "pcgarena"), tag("span", PURPOSE), css="masthead"))
    view, local = _menu(given.local)
    if view == "submit":
        return submit.show()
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
    if board.ranked or view == "claims":
        try:
            VIEWS[view](board)
        except ArenaError as error:
            widgets.warn(str(error))
    else:
        st.info("There are no results yet. `pcgarena eval` and `pcgarena sweep` make them.")
    _footer(sources)
