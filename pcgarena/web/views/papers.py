"""Claimed, reproduced, split by patient: one chart and table for each paper."""

from collections.abc import Sequence

import streamlit as st

from pcgarena.reports.claims import claims_table, headline, paper_chart, run_notes
from pcgarena.standings.board import Board
from pcgarena.standings.claims import Claim, by_paper, claims, largest_gap
from pcgarena.table.html import link
from pcgarena.web import address, manual, widgets


def _differences(board: Board, found: Sequence[Claim]) -> dict[str, str]:
    run = next((claim.paper_run for claim in found if claim.paper_run), None)
    if not run or not (protocol := run.result.protocol):
        return {}
    task, differ = board.tasks.get(found[0].task), []
    if protocol.unit == "window":
        differ.append("The paper scores windows, and our task scores recordings.")
    if task and task.classes != run.result.classes:
        differ.append(
            f"It has {len(run.result.classes)} classes, and our task has {len(task.classes)}."
        )
    if positive := found[0].card.claims_positive:
        differ.append(f"Every column here takes {positive} as the positive class, as it does.")
    return {
        "Protocol": protocol.description,
        "What counts as a patient": task.card.about.groups if task else "",
        "Differences": " ".join(differ),
    }


def _name(claim: Claim) -> str:
    return f"{claim.card.citation.partition(').')[0]}), on {claim.task}"


def show(board: Board) -> None:
    address.warn_of_unknown_task(board)
    papers = {_name(paper[0]): paper for paper in by_paper(claims(board))}
    with st.container(horizontal=True, key="choices"):
        found = papers[address.choose("Paper", "paper", list(papers))]
    card = found[0].card
    widgets.heading(headline(largest_gap(found)))
    widgets.note(
        "That is its main model's largest shortfall. The scores are of our reimplementations. "
        "Reproduced follows the paper's own protocol. Split by patient changes one thing in it, "
        "and only the gap between those two is leakage. Our task is the leaderboard's ",
        widgets.view_link(found[0].task, "data", task=found[0].task),
        ", with its own fixed folds. Its classes and recordings can differ from the paper's, so "
        "its score is not a test of the claim. A blank has not been run.",
    )
    widgets.chart(paper_chart(found))
    if reasons := manual.section("docs/baselines.md", card.first_author):
        with st.container(key="reasons"):
            st.markdown(f"**Likely reasons for the gaps.** {reasons}")
    widgets.table(claims_table(found), "plain stacks")
    about = {"Paper": link(card.citation, card.link), "Note": "" if reasons else card.claims_note}
    widgets.facts(about | _differences(board, found) | run_notes(found))
