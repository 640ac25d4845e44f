"""Each model at each source that it never heard."""

import streamlit as st

from pcgarena.reports.wording import TITLES
from pcgarena.standings.clinics import advice, home_of, transfer_tasks
from pcgarena.standings.entries import Board
from pcgarena.web import widgets
from pcgarena.web.answers import at_its_threshold, how_sure
from pcgarena.web.scoreboard import clinics_html

_METRICS = {TITLES[name]: name for name in ("auc", "sensitivity", "specificity")}


def show(board: Board) -> None:
    widgets.warn_of_unknown_task(board)
    if not (tasks := transfer_tasks(board)):
        st.info("No model has been tested at a new clinic yet.")
        return
    current = st.query_params.get("task")
    with st.container(horizontal=True, vertical_alignment="bottom", key="choices"):
        task = widgets.choose(
            "Transfer task", "transfer", tasks, tasks.index(current) if current in tasks else 0
        )
        metric = _METRICS[widgets.switch("Metric", "metric", list(_METRICS))]
    found = advice(board, task)
    widgets.heading(f"{found.leader.title} scores highest at clinics that it never heard")
    widgets.prose(how_sure(found), " ", at_its_threshold(found.leader))
    st.html(clinics_html(board, task, metric))
    widgets.note(
        f"At home means on {home_of(task)}: unheard patients, at the clinics that the model was "
        "trained on. The shaded figure there is for the gravest class against the rest. "
        "Blue is above 0.5 and orange below it. An AUC of 0.5 is chance. Sensitivity "
        "and specificity use the model's own threshold, which was not set again for any clinic."
    )
    if known := board.tasks[task]:
        widgets.facts(
            {"The sources": known.card.about.origin, "Beware": known.card.about.shortcuts}
        )
