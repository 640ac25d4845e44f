"""The parts of a model's page. Each takes the entry, and its task if that is still here."""

import re
from itertools import cycle

import streamlit as st

from pcgarena.models.catalogue import load_model, model_folders
from pcgarena.reports import charts
from pcgarena.reports.curves import curves, evidence_of
from pcgarena.reports.markup import tag
from pcgarena.reports.wording import TITLES
from pcgarena.scoring.metrics import LOWER_IS_BETTER
from pcgarena.scoring.report import Slice
from pcgarena.standings.entry import Entry
from pcgarena.tasks.task import Task
from pcgarena.web import widgets

# These say where each point of a curve lies, and are not curves themselves.
_AXES = ("epoch", "step")


def _say_seed(entry: Entry) -> None:
    if len(entry.runs) > 1:
        widgets.note("This is seed 0.")


def _scores(entry: Entry, task: Task | None) -> None:
    result, rows = entry.result, []
    for name in (name for name in TITLES if name in result.metrics):
        title = f"{TITLES[name]} (lower is better)" if name in LOWER_IS_BETTER else TITLES[name]
        row = {"Metric": title, "score": entry.metric(name)}
        if len(entry.runs) > 1:
            each = {f"seed {run.result.seed}": run.result.metrics.get(name) for run in entry.runs}
            row |= {seed: estimate and estimate.value for seed, estimate in each.items()}
        rows.append(row)
    left, right = st.columns(2)
    with left:
        widgets.table(rows)
    with right:
        widgets.heading(f"Confusion matrix, in {result.unit}s")
        widgets.chart(charts.confusion(result.classes, result.confusion, f"{result.unit}s"))
        _say_seed(entry)


def _curves(entry: Entry, task: Task | None) -> None:
    classes = entry.result.classes
    widgets.heading("ROC and precision-recall, by fold")
    if task is None:
        st.info("These need the task's labels, and its folder is no longer here.")
        return
    label = 1
    if len(classes) > 2:
        label = classes.index(widgets.choose("Class", "class", classes, len(classes) - 1))
    points = curves(evidence_of(entry, task), label)
    left, right = st.columns(2)
    with left:
        widgets.chart(charts.lines(points, "false positive rate", "sensitivity", unit_square=True))
    with right:
        widgets.chart(charts.lines(points, "sensitivity", "precision", unit_square=True))
    _say_seed(entry)


def _calibration(entry: Entry, task: Task | None) -> None:
    result, unit = entry.result, f"{entry.result.unit}s"
    if not result.calibration:
        st.info("This result was stored before calibration was measured. Score it again for that.")
        return
    left, right = st.columns(2)
    with left:
        widgets.heading("Reliability diagram")
        rows = [
            {"confidence": each.confidence, "accuracy": each.accuracy, unit: each.count}
            for each in result.calibration
            if each.count
        ]
        widgets.chart(charts.reliability(rows, unit))
        _say_seed(entry)
    with right:
        widgets.prose(
            f"Each dot holds the {unit} that the model answered with about the same confidence, "
            "which is the probability of the class that it chose. On the dashed line, it is right "
            "as often as it says. Below the line, it is too sure."
        )
        names = ("brier", "ece")
        widgets.table([{"Lower is better": TITLES[n], "score": entry.metric(n)} for n in names])
        if len(entry.runs) > 1:
            widgets.note("These are the means of seeds 0, 1 and 2.")


def _slices(title: str, slices: dict[str, Slice], metric: str) -> None:
    widgets.prose(tag("b", title))
    rows = [
        {"name": f"{name} ({each.count:,})", **dict(each.metrics[metric])}
        for name, each in slices.items()
        if metric in each.metrics and each.metrics[metric].value is not None
    ]
    if rows:
        widgets.chart(charts.intervals(rows, TITLES[metric]))
    else:
        widgets.note(f"None of these has a defined {TITLES[metric]}.")


def _breakdown(entry: Entry, task: Task | None) -> None:
    result = entry.result
    widgets.heading("Where it does well and badly")
    parts = {
        "By fold": (result.by_fold, result.ranked_by),
        "By source": (result.by_source, "auc"),
        "By signal quality (band energy ratio)": (result.by_quality, "accuracy"),
    }
    for column, (title, (slices, metric)) in zip(st.columns(3), parts.items(), strict=True):
        with column:
            _slices(title, slices, metric)
    _say_seed(entry)


def _training(entry: Entry, task: Task | None) -> None:
    drawn = {}
    names = dict.fromkeys(name for fold in entry.result.training for name in fold.curves)
    for name in (name for name in names if name not in _AXES):
        # Vega reads dots and brackets in a field's name as a path.
        title = re.sub(r"[\W_]+", " ", name)
        rows = [
            {"fold": fold.fold, "at": epoch, "epoch": epoch, title: value}
            for fold in entry.result.training
            for epoch, value in enumerate(fold.curves.get(name, ()), 1)
            if value is not None
        ]
        if rows:
            drawn[title] = rows
    if not drawn:
        st.info("This model reports no training curve. Only one that trains in epochs has any.")
        return
    for column, (title, rows) in zip(cycle(st.columns(3)), drawn.items()):
        with column:
            widgets.chart(charts.lines(rows, "epoch", title))
    if all(row["epoch"] == 1 for rows in drawn.values() for row in rows):
        widgets.note(
            "Training ended within its first epoch, so each fold has one point. That is too few "
            "to judge whether it fitted its training set."
        )
    _say_seed(entry)


def _code(entry: Entry, task: Task | None) -> None:
    model = entry.result.model
    if not (folder := model_folders().get(f"{model.role}s/{model.name}")):
        st.info("This model has no folder under baselines/ or submissions/ here.")
        return
    spec = load_model(folder, entry.result.task.name)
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
