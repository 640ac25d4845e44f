"""Claimed, reproduced, split by patient: one chart and table for each paper."""

from collections.abc import Sequence

import streamlit as st

from pcgarena.board import claims
from pcgarena.board.claims import Claim
from pcgarena.board.contender import paper_of
from pcgarena.board.loading import Board
from pcgarena.models.card import Card
from pcgarena.web import address, manual, widgets
from pcgarena.web.html import link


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


def _name(card: Card) -> str:
    return f"{card.citation.partition(').')[0]})"


def show(board: Board) -> None:
    address.warn_of_unknown_task(board)
    every = claims.by_paper(claims.claims(board))
    papers = {f"{_name(paper[0].card)}, on {paper[0].task}": paper for paper in every}
    cards = claims.baselines().values()
    without = {_name(c): c for c in cards if c.main and c.claims_note and not c.claims}
    with address.row():
        name = address.choose("Paper", "paper", [*papers, *without])
    if card := without.get(name):
        widgets.heading(f"{paper_of(card)} has no claim that we can test")
        widgets.facts({"Why": card.claims_note, "Paper": link(card.citation, card.link)})
        return
    found = papers[name]
    card = found[0].card
    widgets.heading(claims.in_words(claims.headline_of(found)))
    widgets.note(
        f"{claims.about_headline(found)} The scores are of our reimplementations. "
        "Reproduced follows the paper's own protocol. Split by patient changes one thing in it, "
        "and only the gap between those two is leakage. Our task is the leaderboard's ",
        widgets.view_link(found[0].task, "data", task=found[0].task),
        ", with its own fixed folds. Its classes and recordings can differ from the paper's, so "
        "its score is not a test of the claim. A blank has not been run.",
    )
    widgets.chart(claims.paper_chart(found))
    if reasons := manual.section("docs/baselines.md", card.first_author):
        with st.container(key="reasons"):
            st.markdown(f"**Likely reasons for the gaps.** {reasons}")
    widgets.table(claims.claims_table(found), "plain stacks")
    about = {"Paper": link(card.citation, card.link), "Note": "" if reasons else card.claims_note}
    widgets.facts(about | _differences(board, found))
