"""Claimed, reproduced, patient-grouped: one chart and table for each paper."""

from collections.abc import Sequence

import streamlit as st

from pcgarena.board import charts, widgets
from pcgarena.board.claims import Claim, baselines, claims
from pcgarena.board.entries import Board
from pcgarena.board.tables import TITLES, Rows

STAGES = ("claimed", "reproduced", "patient-grouped", "on our task")


def _values(claim: Claim) -> dict[str, float | None]:
    values = claim.claimed, claim.reproduced, claim.grouped, claim.on_task
    return dict(zip(STAGES, values, strict=True))


def stage_rows(found: Sequence[Claim], with_task: bool = False) -> Rows:
    def name(claim: Claim) -> str:
        detail = claim.metric if claim.metric != "accuracy" else claim.task * with_task
        return ", ".join(filter(None, [claim.model, detail]))

    return [
        {"name": name(claim), "stage": stage, "value": value}
        for claim in found
        for stage, value in _values(claim).items()
        if value is not None
    ]


def claim_rows(found: Sequence[Claim], with_task: bool = False) -> Rows:
    return [
        {"model": c.model}
        | ({"data": c.task} if with_task else {})
        | {"metric": TITLES[c.metric], **_values(c), "notes": c.notes}
        for c in found
    ]


def claim_notes(found: Sequence[Claim], with_task: bool = False) -> dict[str, str]:
    """Each note once, under the models that it holds for, and the metric if it holds for one."""
    holders: dict[str, dict[str, None]] = {}
    for claim in found:
        same_run = [c for c in found if (c.model, c.task) == (claim.model, claim.task)]
        name = claim.model + f" on {claim.task}" * with_task
        if any(other.notes != claim.notes for other in same_run):
            name += f" ({TITLES[claim.metric]})"
        holders.setdefault(claim.notes, {})[name] = None
    return {", ".join(names): f"{note.capitalize()}." for note, names in holders.items() if note}


def claim_table(found: Sequence[Claim], with_task: bool = False) -> None:
    """The notes go below the table, since a cell would cut them off."""
    rows = claim_rows(found, with_task)
    widgets.table([{key: row[key] for key in row if key != "notes"} for row in rows])
    widgets.facts(claim_notes(found, with_task))


def _differences(board: Board, found: Sequence[Claim]) -> dict[str, str]:
    runs = (board.protocols.get((claim.task, claim.model, "paper")) for claim in found)
    if not (run := next(filter(None, runs), None)) or not (protocol := run.result.protocol):
        return {}
    task, differ = board.tasks.get(found[0].task), []
    if protocol.unit != "recording":
        differ.append("The paper scores windows, and our task scores recordings.")
    if task and task.classes != run.result.classes:
        differ.append(
            f"It has {len(run.result.classes)} classes, and our task has {len(task.classes)}."
        )
    if task and protocol.positive not in (None, task.classes[-1]):
        differ.append("Every column here takes the paper's positive class.")
    return {"Protocol": protocol.description, "Differences": " ".join(differ)}


def show(board: Board) -> None:
    st.markdown(
        "**Reproduced** follows the paper's own protocol. **Patient-grouped** changes one thing in "
        "it: the split keeps each group whole. Only the gap between those two is leakage. "
        "A blank has not been run."
    )
    papers: dict[str, list[Claim]] = {}
    for claim in claims(board):
        cited = baselines()[claim.model].citation.partition(").")[0]
        papers.setdefault(f"{cited}), on {claim.task}", []).append(claim)
    found = papers[widgets.choose("Paper", "paper", list(papers))]
    widgets.facts(_differences(board, found))
    headline = [claim for claim in found if claim.is_headline]
    title = " and ".join(dict.fromkeys(TITLES[claim.metric] for claim in headline))
    widgets.chart(charts.stages(stage_rows(headline), title, STAGES))
    claim_table(found)
