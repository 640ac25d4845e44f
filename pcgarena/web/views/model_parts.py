"""The parts of a model's page. Each takes the contender, and its task if that is still here."""

from itertools import cycle

import streamlit as st

from pcgarena.models.catalogue import load_model, model_folders
from pcgarena.reports import curves
from pcgarena.reports.notes import TUNED_DECISIONS
from pcgarena.reports.wording import TITLES, with_direction
from pcgarena.results import PREDICTIONS
from pcgarena.scoring.predictions import read_predictions
from pcgarena.scoring.registry import METRICS
from pcgarena.standings.contender import TUNED, Contender
from pcgarena.table import Table
from pcgarena.table.html import tag
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import Task
from pcgarena.web import address, widgets


def _say_seed(contender: Contender) -> None:
    if len(contender.runs) > 1:
        widgets.note("This is seed 0.")


def _scores(contender: Contender, task: Task | None) -> None:
    result, rows = contender.result, []
    for name in (name for name in METRICS if name in result.metrics):
        row: dict[str, object] = {"Metric": with_direction(name), "score": contender.metric(name)}
        for run in contender.runs if len(contender.runs) > 1 else ():
            estimate = run.result.metrics.get(name)
            row[f"seed {run.result.seed}"] = estimate.value if estimate else None
        if result.tuned and METRICS[name].of_decisions:
            row["tuned"] = contender.metric(TUNED + name)
        rows.append(row)
    left, right = st.columns([3, 2])
    with left:
        widgets.table(Table.of(rows, [TUNED_DECISIONS] if result.tuned else []), "plain stacks")
    with right:
        widgets.heading(f"Untuned decisions, in {result.unit}s")
        widgets.table(curves.confusion(result), "confusion")
        _say_seed(contender)


def _curves(contender: Contender, task: Task | None) -> None:
    classes = contender.result.classes
    widgets.heading("ROC and precision-recall, by fold")
    if task is None:
        st.info("These need the task's labels, and its folder is no longer here.")
        return
    label = 1
    if len(classes) > 2:
        label = classes.index(address.choose("Class", "class", classes, len(classes) - 1))
    evidence = read_predictions(contender.folder / PREDICTIONS, task_plan(task)).evidence()
    for column, chart in zip(st.columns(2), curves.roc_and_precision(evidence, label), strict=True):
        with column:
            widgets.chart(chart)
    _say_seed(contender)


def _calibration(contender: Contender, task: Task | None) -> None:
    result = contender.result
    if not result.calibration:
        st.info("This result was stored before calibration was measured. Score it again for that.")
        return
    left, right = st.columns(2)
    with left:
        widgets.heading("Reliability diagram")
        widgets.chart(curves.reliability(result))
        _say_seed(contender)
    with right:
        widgets.prose(
            f"Each dot holds the {result.unit}s that the model answered with about the same "
            "confidence, which is the probability of the class that it chose. On the dashed line, "
            "it is right as often as it says. Below the line, it is too sure. A dot of few "
            f"{result.unit}s, whose number stands beside it, says little."
        )
        rows = (
            {"Lower is better": TITLES[n], "score": contender.metric(n)} for n in ("brier", "ece")
        )
        widgets.table(Table.of(rows))
        if len(contender.runs) > 1:
            widgets.note("These are the means of seeds 0, 1 and 2.")


def _breakdown(contender: Contender, task: Task | None) -> None:
    result = contender.result
    widgets.heading("Where it does well and badly")
    charts = [
        curves.slices("By fold, untuned", result.by_fold, result.ranked_by),
        curves.slices("By source", result.by_source, "auc"),
        curves.slices("By signal quality (band energy ratio)", result.by_quality, "accuracy"),
    ]
    for column, chart in zip(st.columns(3), charts, strict=True):
        with column:
            if chart.rows:
                widgets.chart(chart)
            else:
                widgets.note(f"{chart.title}: none has a defined {chart.x.title}.")
    _say_seed(contender)


def _training(contender: Contender, task: Task | None) -> None:
    if not (charts := curves.training(contender.result)):
        st.info("This model reports no training curve. Only one that trains in epochs has any.")
        return
    for column, chart in zip(cycle(st.columns(3)), charts):
        with column:
            widgets.chart(chart)
    if all(point.x == 1 for chart in charts for point in chart.points):
        widgets.note(
            "Training ended within its first epoch, so each fold has one point. That is too few "
            "to judge whether it fitted its training set."
        )
    _say_seed(contender)


def _code(contender: Contender, task: Task | None) -> None:
    model = contender.result.model
    if not (folder := model_folders().get(f"{model.role}s/{model.name}")):
        st.info("This model has no folder under baselines/ or submissions/ here.")
        return
    spec = load_model(folder, contender.result.task.name)
    if spec.fingerprint != model.fingerprint:
        widgets.warn("The model has changed since this result was made.")
    for each in spec.sources:
        for file in (*sorted(each.glob("*.py")), each / "model.toml"):
            # A link could lead to any file of the host's.
            if file.is_file() and not file.is_symlink():
                widgets.prose(tag("b", f"{each.parent.name}/{each.name}/{file.name}"))
                widgets.listing(file.read_text("utf-8", "replace"))


PARTS = {
    "Scores": _scores,
    "Curves": _curves,
    "Calibration": _calibration,
    "Breakdown": _breakdown,
    "Training": _training,
    "Code": _code,
}
