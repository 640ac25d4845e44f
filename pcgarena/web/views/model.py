"""One model on one task: its card, and a choice of the parts in `model_parts`."""

import shlex

import streamlit as st

from pcgarena.reports.markup import outside_link
from pcgarena.reports.wording import TITLES, interval, number, sentence
from pcgarena.standings import marks
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry
from pcgarena.tasks.task import Task, task_names
from pcgarena.web import widgets
from pcgarena.web.scoreboard import byline, yardsticks
from pcgarena.web.views.model_parts import PARTS

_YARDSTICKS = {"control": "The best control", "shortcut": "The known shortcut"}


def _score(board: Board, task: str, entry: Entry) -> str:
    if entry.score is None:
        return ""
    metric = TITLES[entry.result.ranked_by]
    said = [f"{number(entry.score)} {metric} (95% interval {interval(entry.estimate)})."]
    said += [f"{_YARDSTICKS[k]} scores {number(v)}." for k, v in yardsticks(board, task).items()]
    return " ".join(said)


def _cost(entry: Entry) -> str:
    cost = entry.result.cost
    figures = {"parameters": cost.parameters, "FLOPs per 10 s": cost.flops_per_10s}
    parts = [f"{n:,} {name}" for name, n in figures.items() if n is not None]
    if entry.incomplete_cost:
        parts.append(f"incomplete: {entry.incomplete_cost}")
    for device, timing in entry.latency.items():
        parts.append(f"{timing.recording_10s.total.median_ms:.2f} ms per 10 s on {device}")
    return "; ".join(filter(None, [*parts, cost.why_blank]))


def _card(entry: Entry) -> None:
    card = entry.card
    whose = "Authors of the paper" if marks.REIMPLEMENTED in entry.marks else "Authors"
    developed = "Yes" if card.developed_on_benchmark else "No"
    widgets.facts(
        {
            whose: ", ".join(card.authors),
            "Citation": card.citation and outside_link(card.citation, card.link),
            "Licence": card.licence,
            "Pretraining": card.pretraining or "None",
            "Outside data": card.outside_data or "None",
            "Developed on these recordings": f"{developed}. {card.development}",
            "Verified by": entry.mark.run if entry.mark else "",
            "Assumed for the front end": " ".join(card.assumptions.frontend),
            "Assumed for the network": " ".join(card.assumptions.network),
            "Assumed for training": " ".join(card.assumptions.training),
        }
    )


def _command(entry: Entry, task: Task | None) -> str:
    result = entry.result
    where = str(task.folder) if task and task.name not in task_names() else result.task.name
    words = ["pcgarena", "eval", "--task", where, f"{result.model.role}s/{result.model.name}"]
    if len(entry.runs) > 1:
        words += ["--seeds", ",".join(str(run.result.seed) for run in entry.runs)]
    return shlex.join(words)


def show(board: Board) -> None:
    with st.container(horizontal=True, key="choices"):
        task = widgets.choose_task(board)
        entry = widgets.choose_model("Model", "model", board, task)
    widgets.heading(entry.title)
    widgets.note(byline(entry, task))
    widgets.facts(
        {
            "What it is": entry.card.description,
            "Score": _score(board, task, entry),
            "Marks": " ".join(sentence(f"{m}: {marks.MEANINGS[m]}") for m in entry.marks),
            "Cost": _cost(entry),
        }
    )
    with st.expander("The rest of its card: authors, data and assumptions"):
        _card(entry)
    widgets.command(_command(entry, board.tasks[task]))
    PARTS[widgets.switch("Part", "part", list(PARTS))](entry, board.tasks[task])
