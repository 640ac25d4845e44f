"""The page's address holds every choice, and a widget only shows it.

So Back restores a choice. The address is written once for each choice that a visitor makes, and
never otherwise, since each write is a step of the browser's history.
"""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import streamlit as st

from pcgarena.board.contender import Contender
from pcgarena.board.loading import Board
from pcgarena.board.standings import by_score
from pcgarena.data import ALIASES
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.web.widgets import warn
from pcgarena.wording import listed

Choices = dict[str, list[str]]
# What else a choice changes in the address.
Also = Callable[[Choices], Choices]


def bound(key: str, value: object, also: Also | None = None) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and write any change to the address."""

    def write() -> None:
        choices = {name: st.query_params.get_all(name) for name in st.query_params}
        chosen = st.session_state[key]
        choices[key] = [each for each in (chosen if isinstance(chosen, list) else [chosen]) if each]
        st.query_params.from_dict(
            {k: v for k, v in (also(choices) if also else choices).items() if v}
        )

    st.session_state[key] = value
    return {"key": key, "on_change": write}


def asked(key: str, options: Sequence[str], default: int = 0) -> str:
    """The value in the address. If there is no such value, it says so."""
    wanted = st.query_params.get(key)
    if wanted and wanted not in options:
        warn(f"There is no {key} '{wanted[:80]}' here, so this shows '{options[default]}'.")
    return wanted if wanted and wanted in options else options[default]


def choose(
    label: str,
    key: str,
    options: Sequence[str],
    default: int = 0,
    titles: Callable[[str], str] = str,
    also: Also | None = None,
) -> str:
    chosen = asked(key, options, default)
    st.selectbox(label, options, format_func=titles, **bound(key, chosen, also))
    return chosen


def switch(label: str, key: str, options: Sequence[str]) -> str:
    """Like `choose`, as a row of buttons. Unlike with tabs, only the chosen part is drawn."""
    chosen = asked(key, options)
    look: dict[str, Any] = {"required": True, "label_visibility": "collapsed", "wrap": True}
    st.segmented_control(label, options, **look, **bound(key, chosen))
    return chosen


def choose_many(label: str, key: str, options: Sequence[str], empty: str = "Any") -> list[str]:
    wanted = [each for each in st.query_params.get_all(key) if each]
    if unknown := [each[:80] for each in wanted if each not in options]:
        warn(f"{label} cannot include {some(unknown)}.")
    chosen = [each for each in dict.fromkeys(wanted) if each in options]
    st.multiselect(label, options, placeholder=empty, **bound(key, chosen))
    return chosen


def _insist(
    label: str,
    key: str,
    options: Mapping[str, str],
    lack: Callable[[str], str],
    also: Also | None = None,
) -> str:
    """Like `choose`, but an option that is not there is refused, in the words of `lack`."""
    wanted = st.query_params.get(key) or next(iter(options), "")
    if wanted not in options:
        wanted = ALIASES.get(wanted, wanted)
    index, value = (0, wanted) if wanted in options else (None, None)
    st.selectbox(label, list(options), index, options.__getitem__, **bound(key, value, also))
    if wanted not in options:
        raise ArenaError(lack(wanted))
    return wanted


def _no_task(board: Board, task: str) -> str:
    if board.unranked_on(task):
        return f"{task} has been run, but none of its runs is ranked. Ranking lists them."
    return f"There is no result on the task '{task[:80]}'. {suggest(task, board.ranked)}"


def _no_model(board: Board, task: str, name: str) -> str:
    if found := {each: model for each in board.ranked if (model := board.find(each, name))}:
        title = next(iter(found.values())).title
        return f"{title} has no ranked result on {task}. It has results on {listed(list(found))}."
    names = {each.name for contenders in board.ranked.values() for each in contenders}
    near = get_close_matches(name.casefold(), sorted(names), n=1)
    cure = f"Did you mean '{near[0]}'?" if near else "Choose one from the list above."
    return f"There is no ranked result of the model '{name[:80]}'. {cure}"


def row() -> Any:
    """Where a view's choices go."""
    return st.container(horizontal=True, vertical_alignment="bottom", key="choices")


def choose_task(board: Board, unranked_too: bool = False) -> str:
    """A change of task drops the choices that the new task lacks."""

    def fit(choices: Choices) -> Choices:
        task = choices["task"][0]
        for key in ("model", "a", "b"):
            choices[key] = [name for name in choices.get(key, ()) if board.find(task, name)]
        metrics = board.metrics(task) if task in board.ranked else ()
        choices["metric"] = [name for name in choices.get("metric", ()) if name in metrics]
        return choices | {"class": [], "columns": []}

    names = [*board.ranked, *(board.unranked if unranked_too else ())]
    return _insist("Task", "task", {n: n for n in names}, lambda t: _no_task(board, t), fit)


def warn_of_unknown_task(board: Board) -> None:
    """For the views that are not of one task."""
    task = st.query_params.get("task")
    if task and ALIASES.get(task, task) not in board.ranked and not board.unranked_on(task):
        warn(_no_task(board, task))


def choose_model(
    label: str,
    key: str,
    board: Board,
    task: str,
    but: Contender | None = None,
    also: Also | None = None,
) -> Contender:
    """Among one task's results: the best first, and the controls last."""
    ordered = sorted(by_score(board.ranked[task]), key=lambda each: each.is_control)
    found = {each.name: each for each in ordered if each is not but}
    titles = {n: n if each.title == n else f"{each.title} · {n}" for n, each in found.items()}

    def lack(name: str) -> str:
        if not found:
            return f"{task} has only one result, so there is nothing to compare it with."
        if but and name == but.name:
            return f"{but.title} cannot be compared with itself. Choose another as {label}."
        return _no_model(board, task, name)

    return found[_insist(label, key, titles, lack, also)]
