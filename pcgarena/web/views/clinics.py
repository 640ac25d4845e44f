"""Clinics' own reports, and then each model at each of the benchmark's new sources."""

import streamlit as st

from pcgarena.board import badges
from pcgarena.board.clinic_tables import (
    FIGURES,
    groups_table,
    report_table,
    sources_table,
    tests_table,
)
from pcgarena.board.clinics import Advice, blind_evidence, shortcut, transfer_tasks
from pcgarena.board.contender import TITLES
from pcgarena.board.loading import Board, is_second_look
from pcgarena.clinic.published import Report
from pcgarena.web import address, manual, widgets
from pcgarena.web.html import joined, link, tag
from pcgarena.wording import counted, listed

_METRICS = {TITLES[name]: name for name in FIGURES}
_FIRST_MODELS = 5


def _about(report: Report) -> str:
    summary = report.summary
    said = [
        f"{counted(summary.patients, 'patient')}, {summary.with_disease:,} with the disease, and "
        f"{counted(summary.recordings, 'recording')}, of which {summary.not_judged:,} could not be "
        f"judged. Made on {summary.made}."
    ]
    if not summary.has_patient_ids:
        said.append("Some recordings named no patient, and each of those counts as one.")
    if summary.synthetic:
        said.append("It rests on synthetic data.")
    return " ".join(said)


def _report(report: Report, place: int) -> None:
    card, summary = report.card, report.summary
    kinds = [badges.SELF_REPORTED] if card else [badges.SELF_REPORTED, "local"]
    if is_second_look(report):
        kinds.append("a second look, not blind")
    title = tag("b", link(report.title, card.link if card else ""))
    widgets.prose(joined([title, *(tag("span", kind, css="mark") for kind in kinds)], " "))
    widgets.facts({"Why it is not blind": card and card.not_blind})
    if warning := shortcut([report]):
        widgets.warn(warning)
    details = [_about(report)]
    if card:
        details += [
            f"Reported by: {listed(card.authors)}",
            card.country and f"Country: {card.country}",
            f"Patients: {card.patients}",
            f"Device: {card.device}",
            f"Labels: {card.labels}",
        ]
    widgets.note(joined(details, " · "))
    widgets.facts({"Limits": " ".join(report.limits)})
    widgets.table(report_table(report, _FIRST_MODELS), "plain stacks")
    if len(summary.models) > _FIRST_MODELS or len(summary.controls) > 1:
        with st.expander("Every model and control"):
            widgets.table(report_table(report), "plain stacks")
    if any(model.by for model in summary.models.values()):
        key = f"groups-{place}"
        with st.expander("By group of patients", expanded=key in st.query_params):
            model = address.choose("Model", key, list(summary.models))
            widgets.table(groups_table(report, model), "plain stacks")
    if card and card.repeat:
        with st.expander("Repeat it"):
            widgets.listing("\n".join(card.repeat))
    if card and card.credit:
        widgets.note(card.credit)


def _reports(board: Board) -> None:
    guide = link(
        "how to test the models on your patients", manual.page_address("docs/your-patients.md")
    )
    if not board.reports:
        widgets.heading("No clinic has reported yet")
        command = tag("code", "pcgarena clinic")
        widgets.prose(
            "A blind test needs a clinic's own patients, and ", command, ". See ", guide, "."
        )
        return
    widgets.heading("Reports from new clinics")
    widgets.prose(
        *(f"{each.result()} {each.at_its_threshold()}" for each in blind_evidence(board)[:1]),
        " Every figure is self-reported, since the project's workflow does not have the "
        "recordings. A test is blind only for a bundle that was in the zoo before the report. See ",
        guide,
        ".",
    )
    for place, report in enumerate(board.reports, 1):
        _report(report, place)


def _sources(board: Board, tasks: list[str]) -> None:
    current = st.query_params.get("task")
    title = st.empty()
    with address.row():
        first = tasks.index(current) if current in tasks else 0
        task = address.choose("Transfer task", "transfer", tasks, first)
        metric = _METRICS[address.switch("Metric", "metric", list(_METRICS))]
    found = Advice(board, task)
    with title:
        widgets.heading(
            f"{found.leader.title} scores highest at sources that it was not trained on"
        )
    widgets.prose(f"{found.how_sure()} {found.at_its_threshold()}")
    widgets.table(sources_table(board, task, metric), "heatmap stacks")
    if home := board.listing(task).home:
        widgets.note(
            f"At home means on {home}: new patients, at the clinics that the model was trained on. "
            "The shaded figure there is for the gravest class against the rest."
        )
    widgets.note(
        "Blue is above 0.5 and orange below it. An AUC of 0.5 is chance. Sensitivity and "
        "specificity use the model's own threshold, which was not set again for any clinic."
    )
    if known := board.tasks[task]:
        about = known.card.about
        widgets.facts({"The sources": about.origin, "Beware": about.shortcuts})


def show(board: Board) -> None:
    address.warn_of_unknown_task(board)
    _reports(board)
    if board.tests:
        widgets.heading("Your own runs of pcgarena test")
        widgets.table(tests_table(board.tests), "plain stacks")
    if tasks := transfer_tasks(board):
        _sources(board, tasks)
