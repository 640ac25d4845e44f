"""Claimed, reproduced, patient-grouped: one chart and table for each paper."""

from collections.abc import Sequence

import streamlit as st

from pcgarena.reports import charts, markup
from pcgarena.reports.tables import Rows
from pcgarena.reports.wording import TITLES, sentence
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.standings.claims import Claim, claims
from pcgarena.standings.entries import Board
from pcgarena.web import widgets

STAGES = ("claimed", "reproduced", "patient-grouped", "on our task")


def _stages(claim: Claim) -> dict[str, Estimate]:
    claimed = Estimate(value=claim.claimed, low=None, high=None)
    return dict(zip(STAGES, (claimed, claim.reproduced, claim.grouped, claim.on_task), strict=True))


def _chart_rows(found: Sequence[Claim]) -> Rows:
    def name(claim: Claim) -> str:
        title = claim.card.title
        return title if claim.metric == "accuracy" else f"{title}, {TITLES[claim.metric]}"

    return [
        {"name": name(claim), "stage": stage, "value": estimate.value}
        for claim in found
        for stage, estimate in _stages(claim).items()
        if estimate.value is not None
    ]


def claim_notes(found: Sequence[Claim]) -> dict[str, str]:
    """Each note once, under the models that it holds for, and the metric if it holds for one."""
    holders: dict[str, dict[str, None]] = {}
    for claim in found:
        name = claim.card.title
        if any(other.notes != claim.notes for other in found if other.model == claim.model):
            name += f" ({TITLES[claim.metric]})"
        holders.setdefault(claim.notes, {})[name] = None
    return {", ".join(names): sentence(note) for note, names in holders.items() if note}


def _differences(board: Board, found: Sequence[Claim]) -> dict[str, str]:
    runs = (board.protocols.get((claim.task, claim.model, "paper")) for claim in found)
    if not (run := next(filter(None, runs), None)) or not (protocol := run.result.protocol):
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


def _by_paper(found: Sequence[Claim]) -> dict[str, list[Claim]]:
    """The paper whose main model loses most to leakage comes first."""
    papers: dict[str, list[Claim]] = {}
    for claim in found:
        cited = claim.card.citation.partition(").")[0]
        papers.setdefault(f"{cited}), on {claim.task}", []).append(claim)

    def leakage(name: str) -> float:
        return max(
            claim.leakage or 0 if claim.main and claim.is_headline else 0 for claim in papers[name]
        )

    return {name: papers[name] for name in sorted(papers, key=leakage, reverse=True)}


def _headline(claim: Claim) -> str:
    said = f"{claim.card.title} claims {claim.claimed:.1%} {TITLES[claim.metric]}"
    if claim.reproduced.value is not None:
        said += f". Under its protocol we get {claim.reproduced.value:.1%}"
        if claim.grouped.value is not None and not claim.card.claims_split_by_patient:
            said += f", and {claim.grouped.value:.1%} when split by patient"
    elif claim.on_task.value is not None:
        said += f", and scores {claim.on_task.value:.1%} on our task"
    return said


def show(board: Board) -> None:
    widgets.warn_of_unknown_task(board)
    papers = _by_paper(claims(board))
    with st.container(horizontal=True, key="choices"):
        found = papers[widgets.choose("Paper", "paper", list(papers))]
    headline, card = [claim for claim in found if claim.is_headline], found[0].card
    widgets.heading(_headline(headline[0]))
    widgets.note(
        "The scores are those of our reimplementations. Reproduced follows the paper's own "
        "protocol. Patient-grouped changes one thing in it: the split keeps each patient on one "
        "side. Only the gap between those two is leakage. Our task is the leaderboard's ",
        markup.view_link(found[0].task, "data", task=found[0].task),
        ", with its own fixed folds. Its classes and recordings can differ from the paper's, so "
        "its score is not a test of the claim. A blank has not been run.",
    )
    title = " and ".join(dict.fromkeys(TITLES[claim.metric] for claim in headline))
    widgets.chart(charts.stages(_chart_rows(headline), title, STAGES))
    rows = [{"Model": f"{c.card.title}, {TITLES[c.metric]}", **_stages(c)} for c in found]
    widgets.table(rows, "stacks")
    about = {"Paper": markup.outside_link(card.citation, card.link), "Note": card.claims_note}
    widgets.facts(about | _differences(board, found) | claim_notes(found))
