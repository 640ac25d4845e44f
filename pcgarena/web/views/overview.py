"""The first screen's answers, and under them the best models by mean rank."""

from dataclasses import replace

import streamlit as st

from pcgarena.reports import notes
from pcgarena.reports.overall import contenders_of, leaders_left_out, overall_table, score_column
from pcgarena.reports.printing import BOLD, overall_text
from pcgarena.reports.wording import counted, listed
from pcgarena.standings.board import Board
from pcgarena.standings.clinics import advice, blind_evidence, transfer_tasks
from pcgarena.standings.contender import TUNED
from pcgarena.standings.ranking import Overall, overall, overall_tasks, shared_tasks
from pcgarena.table.html import tag
from pcgarena.web import address, widgets
from pcgarena.web.answers import answers_html

_FIRST_ROWS = 10


def _why_another(board: Board, leaders: list[str]) -> None:
    """Where the first screen names one model and the mean rank another."""
    if blind_evidence(board) or not (transfers := transfer_tasks(board)):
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
    published = [model for model in models if not model.first.local]
    if (ranked := sum(bool(model.mean_rank) for model in published)) == len(published):
        return
    said: list[object] = [
        f"Only {ranked} of the {len(published)} models have been run on each of these tasks, and "
        "a mean rank compares those alone. "
    ]
    said += [tag("b", f"{each} ") for each in leaders_left_out(board, tasks, models)]
    if (fewer := shared_tasks(published, tasks)) and fewer != tasks:
        more = sum(model.by_task.keys() >= set(fewer) for model in published)
        text = f"Rank {counted(more, 'model')} on the {counted(len(fewer), 'task')} that they share"
        said.append(widgets.view_link(text, "overview", over=fewer))
    widgets.note(*said)


def _table(board: Board, models: list[Overall], tasks: list[str]) -> None:
    shown = models
    if st.query_params.get("rows") != "all":
        shown = [each for at, each in enumerate(models) if at < _FIRST_ROWS or each.first.local]
    table = overall_table(board, tasks, shown)
    table = table.only(["title", "mean rank", *(score_column(board, task) for task in tasks)])
    said = [BOLD, *notes.about_badges(contenders_of(shown), signed=True)]
    if any(board.ranked_by(task).startswith(TUNED) for task in tasks):
        said.append(notes.TUNED_DECISIONS)
    widgets.table(replace(table, notes=said).headed("title", "Model"), "summary stacks")
    if len(shown) < len(models):
        choices = {key: st.query_params.get_all(key) for key in ("over", "local")}
        widgets.prose(widgets.view_link("Show every model", "overview", "", rows="all", **choices))


def show(board: Board) -> None:
    address.warn_of_unknown_task(board)
    st.html(answers_html(board))
    if not (usual := overall_tasks(board)):
        st.info("No task of the mean rank has a result yet. Ranking shows the other tasks.")
        return
    table = st.container()
    chosen = address.choose_many("Tasks in the mean rank", "over", usual, "All of them")
    tasks = [task for task in usual if task in chosen] or usual
    with table:
        _headline(board, models := overall(board, tasks), tasks)
        _table(board, models, tasks)
    widgets.downloads("pcgarena", lambda form: overall_text(board, form, tasks=tasks))
