"""Score against FLOPs, parameters, time or memory."""

import streamlit as st

from pcgarena.reports import costs
from pcgarena.reports.notes import about_gaps
from pcgarena.standings.board import Board
from pcgarena.standings.costs import places
from pcgarena.standings.ranking import models_of
from pcgarena.web import address, widgets


def show(board: Board) -> None:
    with st.container(horizontal=True, key="choices"):
        task = address.choose_task(board)
        cost = address.choose("Cost", "cost", costs.choices(board), titles=costs.title_of)
    widgets.heading("What does a better score cost?")
    total = "Total FLOPs count the arithmetic of both the front end and the network."
    widgets.prose(" ".join([total, *costs.about_timing(board.devices)]))
    if gaps := about_gaps(board, task):
        widgets.note(gaps)
    if not (models := models_of(board.ranked[task])):
        return
    if places(board, models, cost):
        widgets.chart(costs.front_chart(board, task, cost))
    else:
        st.info("This cost has not been measured for any model on this task.")
    widgets.table(costs.costs_table(board, task, cost), "costs stacks")
