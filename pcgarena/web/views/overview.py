"""The first screen's answers, and under them every model's mean rank."""

import streamlit as st

from pcgarena.reports.markup import view_link
from pcgarena.reports.printing import overall_text
from pcgarena.reports.wording import counted, listed
from pcgarena.standings.clinics import advice, transfer_tasks
from pcgarena.standings.entries import Board
from pcgarena.standings.ranking import Overall, overall, overall_tasks, shared_tasks
from pcgarena.web import widgets
from pcgarena.web.answers import answers_html
from pcgarena.web.scoreboard import overall_html


def _why_another(board: Board, leaders: list[str]) -> None:
    """Where the first screen names one model and the mean rank another."""
    if not (transfers := transfer_tasks(board)):
        return
    if (advised := advice(board, transfers[0]).leader.title) not in leaders:
        widgets.note(
            f"The advice above names {advised} because it rests on {transfers[0]} alone, which "
            "tests at new clinics. A mean rank counts each task below alike, whether or not its "
            "clinics are new."
        )


def _headline(board: Board, models: list[Overall], tasks: list[str]) -> None:
    whole = [model for model in models if model.mean_rank]
    if not whole:
        widgets.heading("No model has a result on every task yet")
    else:
        leaders = [model.first.title for model in whole if model.mean_rank == whole[0].mean_rank]
        verb = "has" if len(leaders) == 1 else "share"
        over = counted(len(tasks), "task")
        widgets.heading(f"{listed(leaders)} {verb} the best mean rank over {over}")
        _why_another(board, leaders)
    if len(whole) == len(models):
        return
    said: list[object] = [
        f"Only {len(whole)} of the {len(models)} models have been run on each of these tasks, and "
        "a mean rank compares those alone. The others follow, in the order of the results that "
        "they do have. "
    ]
    if (fewer := shared_tasks(models, tasks)) and fewer != tasks:
        more = sum(model.entries.keys() >= set(fewer) for model in models)
        text = f"Rank {counted(more, 'model')} on the {counted(len(fewer), 'task')} that they share"
        said.append(view_link(text, "overview", over=fewer))
    widgets.note(*said)


def show(board: Board) -> None:
    widgets.warn_of_unknown_task(board)
    st.html(answers_html(board))
    if not (usual := overall_tasks(board)):
        st.info("No task of the mean rank has a result yet. Ranking shows the other tasks.")
        return
    table = st.container()
    chosen = widgets.choose_many("Tasks in the mean rank", "over", usual, "All of them")
    tasks = [task for task in usual if task in chosen] or usual
    with table:
        _headline(board, overall(board, tasks), tasks)
        st.html(overall_html(board, tasks))
    widgets.downloads("pcgarena", lambda form: overall_text(board, form, tasks=tasks))
