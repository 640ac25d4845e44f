"""The zoo's models as exported for a device: what each form saves, and what it loses."""

import streamlit as st

from pcgarena.reports.costs import about_timing, forms_table
from pcgarena.reports.notes import about_tuning
from pcgarena.standings.board import Board
from pcgarena.table.html import link, tag
from pcgarena.web import address, manual, widgets


def show(board: Board) -> None:
    address.warn_of_unknown_task(board)
    if not board.exported:
        st.info("No exported form has been measured yet. `pcgarena export` makes one.")
        return
    task = board.exported[0].forms.task
    widgets.heading("Models of the zoo as ONNX files, in float32 and in int8")
    widgets.prose(
        tag("code", "pcgarena export NAME --out NAME.onnx"),
        " writes such a file, with the front end inside. Each score is that of one set of "
        f"weights, seed 0's, on {task}. ",
        link("From here to a device", manual.page_address("docs/devices.md")),
    )
    devices = {t.device.name: t.device.is_pi for each in board.exported for t in each.timings}
    widgets.table(forms_table(board.exported, list(devices)), "plain stacks")
    tuning = about_tuning(board, task, [each.forms.model for each in board.exported])
    widgets.note(" ".join([tuning, *about_timing(devices)]))
