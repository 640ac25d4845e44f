"""One model on one task: its card, and a choice of parts."""

import shlex
from contextlib import suppress
from itertools import cycle
from pathlib import Path
from typing import Any

import streamlit as st

from pcgarena.board import badges, costs, plots
from pcgarena.board.chart import Chart, Look, Strip
from pcgarena.board.clinics import at_clinics
from pcgarena.board.contender import TITLES, TUNED, Contender, with_direction
from pcgarena.board.loading import Board
from pcgarena.board.names import byline
from pcgarena.board.notes import TUNED_DECISIONS
from pcgarena.board.standings import scores_to_beat
from pcgarena.errors import ArenaError
from pcgarena.models.catalogue import find_model, load_model, model_folders
from pcgarena.scoring import by_detail
from pcgarena.scoring.predictions import Predictions
from pcgarena.scoring.registry import METRICS
from pcgarena.tabular import Table, cell
from pcgarena.tasks.task import Task, task_names
from pcgarena.web import address, html, manual, widgets
from pcgarena.wording import listed, number, sentence

_SENDING = "#6-send-the-timing-in"


def _score(board: Board, task: str, contender: Contender) -> str:
    if not (score := cell(contender.estimate)).text:
        return ""
    said = [f"{score.text} {TITLES[contender.ranked_by]} (95% interval {score.interval})."]
    if contender.ranked_by.startswith(TUNED):
        untuned = cell(contender.metric(contender.result.ranked_by)).text
        said.append(f"Untuned, it scores {untuned}. No exported file holds tuned decisions.")
    said += [f"The {name} scores {number(v)}." for name, v in scores_to_beat(board, task).items()]
    return " ".join(said)


def _cost(contender: Contender) -> dict[str, object]:
    times: dict[bool, list[str]] = {False: [contender.result.cost.describe()], True: []}
    for device, timing in contender.latency.items():
        time = f"{timing.recording_10s.total.median_ms:.2f} ms per 10 s on {device}"
        times[timing.device.is_pi].append(time)
    send = html.link("How to send a timing", manual.page_address("docs/devices.md") + _SENDING)
    on_a_pi = "; ".join(times[True]) or html.joined([sentence(costs.NOT_MEASURED), send], " ")
    if contender.is_control:
        return {}
    return {"Cost": "; ".join(times[False]), "On a Raspberry Pi": on_a_pi}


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


def _folder(contender: Contender) -> Path | None:
    """A local model's may lie anywhere, and its result does not say where."""
    model = contender.result.model
    if contender.local:
        with suppress(ArenaError):
            return find_model(model.name)
    return model_folders().get(f"{model.role}s/{model.name}")


def _command(contender: Contender, task: Task | None) -> str:
    result = contender.result
    where = str(task.folder) if task and task.name not in task_names() else result.task.name
    model = f"{result.model.role}s/{result.model.name}"
    if contender.local and not contender.is_control:
        model = str(_folder(contender) or Path("PATH", "TO", result.model.name))
    words = ["pcgarena", "eval", "--task", where, model]
    if len(contender.runs) > 1:
        words += ["--seeds", ",".join(str(run.result.seed) for run in contender.runs)]
    return shlex.join(words)


def _say_seed(contender: Contender) -> None:
    if len(contender.runs) > 1:
        widgets.note("This is seed 0.")


def _plots(charts: list[Any], across: int) -> None:
    for column, chart in zip(cycle(st.columns(across)), charts):
        column.altair_chart(chart)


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
        lines = [
            [truth, *(cell(count, shade=count / max(1, sum(line))) for count in line)]
            for truth, line in zip(result.classes, result.confusion, strict=True)
        ]
        widgets.table(Table(["truth \\ decision", *result.classes], lines), "confusion")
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
    if isinstance(predictions := contender.predictions(task)[0], Predictions):
        _plots(plots.roc_and_precision(predictions.evidence(), label), 2)
    _say_seed(contender)


def _calibration(contender: Contender, task: Task | None) -> None:
    result = contender.result
    if not result.calibration:
        st.info("This result was stored before calibration was measured. Score it again for that.")
        return
    left, right = st.columns(2)
    with left:
        widgets.heading("Reliability diagram")
        st.altair_chart(plots.reliability(result))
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
    groupings = {
        "By fold, untuned": (result.by_fold, result.ranked_by),
        "By source": (result.by_source, "auc"),
        "By signal quality (band energy ratio)": (result.by_quality, "accuracy"),
    }
    for column, (title, (parts, metric)) in zip(cycle(st.columns(3)), groupings.items()):
        strips = [
            Strip(f"{name} ({part.count:,})", [(Look(), score)], number(score.value))
            for name, part in parts.items()
            if (score := part.metrics.get(metric)) and score.value is not None
        ]
        with column:
            widgets.prose(html.tag("b", title))
            if strips:
                widgets.chart(Chart(strips, TITLES[metric]))
            else:
                widgets.note(f"None has a defined {TITLES[metric]}.")
    _say_seed(contender)


def _patients(contender: Contender, task: Task | None) -> None:
    if not task or not isinstance(predictions := contender.predictions(task)[0], Predictions):
        st.info("These need the task's details and the model's predictions, and one is not here.")
        return
    columns = [name for name in ("grade", "age") if name in by_detail.detail_columns(task)]
    for name in columns:
        widgets.heading(f"By {name}")
        groups = by_detail.by_detail(predictions, name)
        widgets.table(by_detail.table_of(name, groups, contender.result), "plain stacks")
    if columns:
        _say_seed(contender)
    else:
        st.info("This task's recordings have no grade or age.")


def _training(contender: Contender, task: Task | None) -> None:
    if not (charts := plots.training(contender.result)):
        st.info("This model reports no training curve. Only one that trains in epochs has any.")
        return
    _plots(charts, 3)
    if all(len(curve) < 2 for fold in contender.result.training for curve in fold.curves.values()):
        widgets.note(
            "Training ended within its first epoch, so each fold has one point. That is too few "
            "to judge whether it fitted its training set."
        )
    _say_seed(contender)


def _code(contender: Contender, task: Task | None) -> None:
    model = contender.result.model
    if not (folder := _folder(contender)):
        st.info("This model has no folder under baselines/ or submissions/ here.")
        return
    spec = load_model(folder, contender.result.task.name)
    if spec.fingerprint != model.fingerprint:
        widgets.warn("The model has changed since this result was made.")
    for each in spec.sources:
        for file in (*sorted(each.glob("*.py")), each / "model.toml"):
            # A link could lead to any file of the host's.
            if file.is_file() and not file.is_symlink():
                widgets.prose(html.tag("b", f"{each.parent.name}/{each.name}/{file.name}"))
                widgets.listing(file.read_text("utf-8", "replace"))


_PARTS = {
    "Scores": _scores,
    "Curves": _curves,
    "Calibration": _calibration,
    "Breakdown": _breakdown,
    "By grade and age": _patients,
    "Training": _training,
    "Code": _code,
}


def show(board: Board) -> None:
    with address.row():
        task = address.choose_task(board)
        contender = address.choose_model("Model", "model", board, task)
    tested = {} if contender.local or contender.is_control else at_clinics(board, contender.name)
    widgets.heading(contender.title)
    widgets.note(html.byline(byline(contender, task)))
    widgets.facts(
        {
            "What it is": contender.card.description,
            "Score": _score(board, task, contender),
            **tested,
            "Marks": " ".join(sentence(f"{b}: {badges.MEANINGS[b]}") for b in contender.badges),
            "Training": " ".join(contender.result.training_notes()),
            "Its exported file": costs.about_file(board, contender.name),
            **_cost(contender),
        }
    )
    with st.expander("The rest of its card: authors, data and assumptions"):
        _card(contender)
    widgets.prose(html.tag("b", "To repeat this result:"))
    widgets.command(_command(contender, board.tasks[task]))
    _PARTS[address.switch("Part", "part", list(_PARTS))](contender, board.tasks[task])
