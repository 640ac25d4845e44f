"""One model on one task: its card, and a choice of the parts in `model_parts`."""

import shlex

import streamlit as st

from pcgarena.reports import blind
from pcgarena.reports.names import byline
from pcgarena.reports.notes import MEANINGS
from pcgarena.reports.ranking import levels
from pcgarena.reports.wording import TITLES, interval, listed, sentence
from pcgarena.standings import badges
from pcgarena.standings.board import Board
from pcgarena.standings.clinics import blind_evidence
from pcgarena.standings.contender import Contender
from pcgarena.table import html, number
from pcgarena.tasks.task import Task, task_names
from pcgarena.web import address, widgets
from pcgarena.web.views.model_parts import PARTS


def _score(board: Board, task: str, contender: Contender) -> str:
    if contender.score is None:
        return ""
    metric = TITLES[contender.ranked_by]
    said = [f"{number(contender.score)} {metric} (95% interval {interval(contender.estimate)})."]
    said += [f"The {each.name} scores {number(each.value)}." for each in levels(board, task)]
    return " ".join(said)


def _cost(contender: Contender) -> str:
    parts = [contender.result.cost.describe()]
    for device, timing in contender.latency.items():
        parts.append(f"{timing.recording_10s.total.median_ms:.2f} ms per 10 s on {device}")
    return "; ".join(parts)


def _card(contender: Contender) -> None:
    card = contender.card
    whose = "Authors of the paper" if badges.REIMPLEMENTED in contender.badges else "Authors"
    tuned_on = listed(card.tuned_corpora) or "None of the benchmark's corpora"
    widgets.facts(
        {
            whose: ", ".join(card.authors),
            "Citation": card.citation and html.link(card.citation, card.link),
            "Licence": card.licence,
            "Pretraining": card.pretraining or "None",
            "Outside data": card.outside_data or "None",
            "Tuned on": f"{tuned_on}. {card.development}",
            "Verified by": contender.mark.run if contender.mark else "",
            "Assumed for the front end": " ".join(card.assumptions.frontend),
            "Assumed for the network": " ".join(card.assumptions.network),
            "Assumed for training": " ".join(card.assumptions.training),
        }
    )


def _command(contender: Contender, task: Task | None) -> str:
    result = contender.result
    where = str(task.folder) if task and task.name not in task_names() else result.task.name
    words = ["pcgarena", "eval", "--task", where, f"{result.model.role}s/{result.model.name}"]
    if len(contender.runs) > 1:
        words += ["--seeds", ",".join(str(run.result.seed) for run in contender.runs)]
    return shlex.join(words)


def show(board: Board) -> None:
    with st.container(horizontal=True, key="choices"):
        task = address.choose_task(board)
        contender = address.choose_model("Model", "model", board, task)
    evidence = [] if contender.local else blind_evidence(board)
    widgets.heading(contender.title)
    widgets.note(html.byline(byline(contender, task)))
    widgets.facts(
        {
            "What it is": contender.card.description,
            "Score": _score(board, task, contender),
            "Blind test": blind.of_model(evidence, contender.name),
            "Marks": " ".join(sentence(f"{b}: {MEANINGS[b]}") for b in contender.badges),
            "Cost": _cost(contender),
        }
    )
    with st.expander("The rest of its card: authors, data and assumptions"):
        _card(contender)
    widgets.command(_command(contender, board.tasks[task]))
    PARTS[address.switch("Part", "part", list(PARTS))](contender, board.tasks[task])
