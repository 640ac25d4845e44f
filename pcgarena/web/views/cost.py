"""Score against FLOPs, parameters, time or memory, and the zoo's models as files for a device."""

import streamlit as st

from pcgarena.board import costs, plots
from pcgarena.board.contender import TUNED, with_direction
from pcgarena.board.loading import Board, devices_of
from pcgarena.board.notes import about_gaps, about_tuning
from pcgarena.board.standings import models_of, scores_to_beat
from pcgarena.web import address, manual, widgets
from pcgarena.web.html import link, tag


def _exporting() -> list[str]:
    return [
        tag("code", "pcgarena export NAME"),
        " writes a model of the zoo as one float32 file, with the front end inside, and ",
        tag("code", "pcgarena export NAME --int8"),
        " as an int8 one.",
    ]


def _chart(board: Board, task: str, cost: str) -> None:
    if not (known := costs.places(board, task, cost)):
        st.info("This cost has not been measured for any model on this task.")
        return
    metric = costs.untuned(board, task)
    levels, titles = (
        scores_to_beat(board, task, metric),
        (costs.title_of(cost), with_direction(metric)),
    )
    st.altair_chart(plots.front(list(known.values()), *titles, levels))
    said = (
        "Upright lines are 95% intervals. No other model is both as cheap and as good as one on "
        "the Pareto front. A model whose cost is incomplete is never on it. "
    )
    if not (lacking := [each for each in models_of(board.ranked[task]) if each.name not in known]):
        return widgets.note(said)
    if not all(each.incomplete_cost for each in lacking):
        said += (
            "Nor is a model on it if one that is not drawn may beat it, by scoring as well with "
            "no more total FLOPs. "
        )
    # Some titles hold a comma.
    missing = "; ".join(each.title for each in lacking)
    widgets.note(said, tag("b", f"Not drawn, as this cost is not known: {missing}."))


def show(board: Board) -> None:
    with address.row():
        task = address.choose_task(board)
        devices = board.devices(task)
        cost = address.choose("Cost", "cost", costs.choices(devices), titles=costs.title_of)
    widgets.heading("What does a better score cost?")
    said = "Total FLOPs count the arithmetic of both the front end and the network."
    if board.ranked_by(task).startswith(TUNED):
        said += (
            " This task ranks by tuned decisions, which no bundle or exported file holds, so the "
            "chart has the untuned scores."
        )
    widgets.prose(said, " ", *_exporting())
    if models_of(board.ranked[task]):
        _chart(board, task, cost)
        widgets.table(costs.costs_table(board, task, cost), "costs stacks")
    memory = "Peak memory is the whole process's, Python and its libraries included."
    widgets.note(f"{about_gaps(board, task)} {costs.about_timing(devices)} {memory}")


def show_exported(board: Board) -> None:
    address.warn_of_unknown_task(board)
    if not board.exported:
        st.info("No exported form has been measured yet. `pcgarena export` makes one.")
        return
    task = board.exported[0].forms.task
    devices = devices_of(timing for each in board.exported for timing in each.timings)
    with address.row():
        device = address.choose("Timed on", "device", list(devices)) if devices else ""
    widgets.heading("Models of the zoo as ONNX files, in float32 and in int8")
    widgets.prose(
        *_exporting(),
        f" Each score is that of one set of weights, seed 0's, on {task}. ",
        link("From here to a device", manual.page_address("docs/devices.md")),
    )
    widgets.table(costs.forms_table(board, device), "plain stacks")
    tuning = about_tuning(board, task, [each.forms.model for each in board.exported])
    widgets.note(f"{tuning} {costs.about_timing(devices)}")
