"""How each model falls as the sound gets worse."""

import streamlit as st

from pcgarena.board import robustness
from pcgarena.board.loading import Board
from pcgarena.board.notes import about_tuning
from pcgarena.web import address, manual, widgets
from pcgarena.web.html import link
from pcgarena.wording import counted, listed


def show(board: Board) -> None:
    address.warn_of_unknown_task(board)
    if not board.robustness:
        st.info("No robustness figures are published yet. `pcgarena robustness` measures a model.")
        return
    with address.row():
        task = address.choose("Task", "transfer", list(board.robustness))
        found = robustness.comparable(board.robustness[task])
        by_name = {each.model: each for each in found}
        name = address.choose("Model", "bundle", ["All", *by_name])
    figures = by_name.get(name, found[0])
    if name in by_name:
        widgets.heading(f"How {name} falls as the sound gets worse")
    else:
        heading, how_sure = robustness.finding(found)
        widgets.heading(heading)
        widgets.prose(how_sure)
    widgets.note(
        f"A fixed sample of {counted(figures.recordings, 'recording')} is degraded with synthetic "
        "noises, filters and faults, and answered again. The summary figure, degraded, is the "
        "source AUC averaged over each kind of degradation, where 0.5 is chance. Real noises may "
        "do more harm. The lower a noise's SNR, the louder it is. ",
        link("The method", manual.page_address("docs/predicting.md")),
    )
    if tuning := about_tuning(board, task, [name] if name in by_name else by_name):
        widgets.note(tuning)
    if name in by_name:
        widgets.chart(robustness.falls_chart([figures]))
        widgets.table(robustness.conditions_table(figures), "plain stacks")
        widgets.note(
            f"Missed is the share, of the {figures.found} abnormal recordings that it found when "
            "clean, that it now calls normal. So few give only a rough figure. Unsure is the share "
            "of the normal recordings that get no class."
        )
        return
    widgets.chart(robustness.falls_chart(found))
    widgets.table(robustness.robustness_table(found), "plain")
    widgets.note(
        "A shaded cell is the source AUC at the worst level of its kind. Most missed is the "
        "largest share, in any condition, of the abnormal recordings found when clean that are "
        "then called normal. A model misses few if it finds few, or often answers “cannot tell”. "
        "Choose a model to see how often, and every level."
    )
    if others := [each.model for each in board.robustness[task] if each not in found]:
        widgets.note(f"Left out, as they were measured by another method: {listed(others)}.")
