"""One model on one task."""

import shlex
from functools import partial

import streamlit as st

from pcgarena.board import charts, widgets
from pcgarena.board.curves import curves, evidence_of
from pcgarena.board.entries import Board, Entry
from pcgarena.board.tables import TITLES, interval
from pcgarena.errors import ArenaError
from pcgarena.results import Result
from pcgarena.scoring.report import Slice
from pcgarena.tasks.task import Task, task_names


def _card(entry: Entry) -> None:
    card, cost = entry.result.model.card, entry.result.cost
    widgets.heading(card.title)
    figures = {"parameters": cost.parameters, "FLOPs per 10 s": cost.flops_per_10s}
    costs = [f"{n:,} {name}" for name, n in figures.items() if n is not None]
    costs += [
        f"{t.recording_10s.total.median_ms:.2f} ms per 10 s on {d}"
        for d, t in entry.latency.items()
    ]
    developed = "Yes" if card.developed_on_benchmark else "No"
    widgets.facts(
        {
            "What it is": card.description,
            "Authors": ", ".join(card.authors),
            "Citation": card.citation,
            "Licence": card.licence,
            "Pretraining": card.pretraining or "None",
            "Outside data": card.outside_data or "None",
            "Developed on these recordings": f"{developed}. {card.development}",
            "Marks": ", ".join(entry.marks),
            "Verified by": entry.mark.run if entry.mark else "",
            "Cost": "; ".join(filter(None, [*costs, cost.why_blank])),
        }
    )
    if card.link:
        st.link_button("Paper or code", card.link)
    if any(dict(card.assumptions).values()):
        with st.expander("Assumptions where the paper is silent"):
            parts = {"Front end": "frontend", "Network": "network", "Training": "training"}
            widgets.facts({k: " ".join(getattr(card.assumptions, v)) for k, v in parts.items()})


def _command(result: Result, task: Task | None) -> str:
    own = task is not None and task.name not in task_names()
    where = str(task.folder) if task and own else result.task.name
    return shlex.join(
        ["pcgarena", "eval", "--task", where, f"{result.model.role}s/{result.model.name}"]
    )


def _curves(entry: Entry, task: Task | None) -> None:
    classes = entry.result.classes
    st.subheader("ROC and precision-recall, by fold", anchor=False)
    if task is None:
        st.info("These need the task's labels, and its folder is no longer here.")
        return
    label = classes.index(widgets.choose("Class", "class", classes)) if len(classes) > 2 else 1
    try:
        points = curves(evidence_of(entry, task), label)
    except ArenaError as error:
        st.text(str(error))
        return
    left, right = st.columns(2)
    with left:
        widgets.chart(charts.lines(points, "false positive rate", "sensitivity", unit_square=True))
    with right:
        widgets.chart(charts.lines(points, "sensitivity", "precision", unit_square=True))


def _slices(title: str, slices: dict[str, Slice], metric: str) -> None:
    st.markdown(f"**{title}**")
    rows = [
        {"name": f"{name} ({each.count:,})", **dict(each.metrics[metric])}
        for name, each in slices.items()
        if metric in each.metrics and each.metrics[metric].value is not None
    ]
    widgets.chart(charts.intervals(rows, TITLES[metric]))


def _training(result: Result) -> None:
    names = [
        name
        for name in ("loss", "validation_balanced_accuracy")
        if any(name in f.curves for f in result.training)
    ]
    if not names:
        st.info("This model has no training curve.")
        return
    st.subheader("Training", anchor=False)
    for column, name in zip(st.columns(2), names, strict=False):
        title = name.replace("_", " ")
        rows = [
            {"fold": fold.fold, "at": epoch, "epoch": epoch, title: value}
            for fold in result.training
            for epoch, value in enumerate(fold.curves.get(name, ()), 1)
        ]
        with column:
            widgets.chart(charts.lines(rows, "epoch", title))


def _scores(result: Result) -> None:
    left, right = st.columns(2)
    with left:
        st.subheader("Scores", anchor=False)
        scores = {title: result.metrics[name] for name, title in TITLES.items()}
        widgets.table(
            [
                {"metric": k, "value": v.value, "95% interval": interval(v)}
                for k, v in scores.items()
            ]
        )
    with right:
        st.subheader("Confusion matrix", anchor=False)
        widgets.chart(charts.confusion(result.classes, result.confusion))


def _breakdown(result: Result) -> None:
    st.subheader("Where it does well and badly", anchor=False)
    parts = {
        "By fold": (result.by_fold, result.ranked_by),
        "By source": (result.by_source, "auc"),
        "By signal quality (band energy ratio)": (result.by_quality, "accuracy"),
    }
    for column, (title, (slices, metric)) in zip(st.columns(3), parts.items(), strict=True):
        with column:
            _slices(title, slices, metric)


def show(board: Board) -> None:
    left, right = st.columns(2)
    with left:
        task = widgets.choose_task(board)
    with right:
        entry = widgets.choose_model("Model", "model", board.ranked[task])
    _card(entry)
    widgets.command(_command(entry.result, board.tasks[task]))
    parts = {
        "Scores": partial(_scores, entry.result),
        "Curves": partial(_curves, entry, board.tasks[task]),
        "Breakdown": partial(_breakdown, entry.result),
        "Training": partial(_training, entry.result),
    }
    parts[widgets.switch("Part", "part", list(parts))]()
