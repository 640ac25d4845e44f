"""Each paper's network as published, under the shared recipe, and with tuned decisions."""

import streamlit as st

from pcgarena.reports.recipes import recipes_table, usual_tasks
from pcgarena.standings.board import Board
from pcgarena.web import address, widgets


def show(board: Board) -> None:
    with st.container(horizontal=True, key="choices"):
        task = address.choose_task(board)
    widgets.heading("How much is the network, how much the recipe, and how much the threshold?")
    widgets.prose(
        "Each row is one paper's network. As published, it has its paper's front end and training. "
        "Under the shared recipe, every network has the same ones. The shared front end came from "
        "this project's own model, which was tuned on the benchmark's corpora. ",
        widgets.view_link(
            "Rank them under the shared recipe", "ranking", task=task, recipe="shared"
        ),
    )
    # The recipe matters most at a new clinic, so that task always stands beside the chosen one.
    tasks = list(dict.fromkeys([*usual_tasks(board)[:1], task]))
    widgets.table(recipes_table(board, tasks), "plain stacks")
