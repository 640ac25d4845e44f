"""Who leads, and how far the claims fall."""

import streamlit as st

from pcgarena.board import charts, widgets
from pcgarena.board.claims import claims, fall
from pcgarena.board.entries import Board
from pcgarena.board.ranking import OVERALL_TASKS, overall
from pcgarena.board.summary import summary_html
from pcgarena.board.views.papers import STAGES, claim_table, stage_rows


def show(board: Board) -> None:
    models, found = overall(board), claims(board)
    whole = [row for row in models if row.mean_rank]
    if whole:
        leaders = [row.name for row in whole if row.mean_rank == whole[0].mean_rank]
        verb = "leads" if len(leaders) == 1 else "lead"
        widgets.heading(f"{' and '.join(leaders)} {verb} on patients never heard in training")
        developed = "".join(
            f" {entry.name} was developed on these recordings."
            for entry in board.ranked[OVERALL_TASKS[0]]
            if entry.name in leaders and entry.result.model.card.developed_on_benchmark
        )
        among = f"{len(models)} models"
        if len(whole) < len(models):
            among = f"the {len(whole)} of {among} that have a result on each"
        st.text(
            f"Mean rank {whole[0].mean_rank:.2f} over {len(OVERALL_TASKS)} tasks, "
            f"among {among}.{developed}"
        )
    else:
        widgets.heading("No model has a result on every task yet")
    if fallen := fall(found):
        typical, worst, count = fallen
        st.text(
            f"Of {count} claimed accuracies that have a result here, the median falls by "
            f"{100 * typical:.1f} points. The largest fall is {worst.model} on {worst.task}, "
            f"from {worst.claimed:.1%} to {worst.on_task:.1%}. Leakage is only part of this: "
            "Claims says where classes, units or training differ."
        )
    if models:
        st.html(summary_html(board))
        blank = "A blank has not been run. " * (len(whole) < len(models))
        st.caption(
            f"† Training was budget-capped. {blank}A control never hears the heart. "
            "Ranking has each task's intervals."
        )
    st.subheader("Each paper's main model", anchor=False)
    mains = [claim for claim in found if claim.main and claim.is_headline]
    rows = stage_rows(mains, with_task=True)
    widgets.chart(charts.stages(rows, "accuracy, unless named", STAGES))
    claim_table(mains, with_task=True)
