"""report.html: one file for a clinician, with no script and nothing to fetch."""

from collections.abc import Iterator
from math import ceil
from pathlib import Path

from markupsafe import Markup

from pcgarena.clinic import methods, tables
from pcgarena.clinic.findings import findings, percent
from pcgarena.clinic.shown import how_to_share, what_is_shared
from pcgarena.clinic.study import Study
from pcgarena.clinic.summary import FEWEST_PATIENTS, Summary
from pcgarena.harness.heard import NO_EXACT_COPY
from pcgarena.inference.bundle import DISCLAIMER
from pcgarena.reports import STYLE
from pcgarena.reports.chart import COLOURS
from pcgarena.reports.chart.page import as_html as chart
from pcgarena.reports.citations import bibtex
from pcgarena.reports.wording import counted, listed
from pcgarena.table import Table
from pcgarena.table.html import as_html, joined, tag

_OWN_STYLE = Path(__file__).with_name("page.css")
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">"
)
# Models whose figures by group fit across a printed page.
_SIDE_BY_SIDE = 3


def page(study: Study, summary: Summary) -> str:
    task = study.cohort.task
    title = f"Heart-sound models on the patients of {task.card.title or task.name}"
    style = Markup("".join(file.read_text("utf-8") for file in (STYLE, _OWN_STYLE)))
    counts = [counted(summary.patients, "patient"), counted(summary.recordings, "recording")]
    byline = " · ".join(
        [*counts, counted(len(study.models), "model"), str(summary.made), DISCLAIMER]
    )
    answer = (
        tag("p", tag("b", each.lead), " ", each.rest, css="warning" if each.is_warning else "")
        for each in findings(study)
    )
    body = [
        tag("h1", title),
        tag("p", byline, css="quiet"),
        _section("The answer", *answer),
        *_scores(study),
        *_columns(study),
        *_options(study),
        _section(
            "What summary.json would share",
            tag("ul", *(tag("li", line) for line in what_is_shared(summary))),
            tag(
                "p", how_to_share(summary), " This page and patients.csv are for the clinic alone."
            ),
        ),
        _methods(study),
    ]
    head = tag("head", _HEAD, tag("title", title), tag("style", style))
    return f"<!doctype html>\n{tag('html', head, tag('body', joined(body, chr(10))), lang='en')}\n"


def _section(title: str, *inside: object) -> Markup:
    return tag("section", tag("h2", title), *inside)


def _table(table: Table) -> Markup:
    return as_html(table, "clinic")


def _scores(study: Study) -> Iterator[Markup]:
    unheard = all(model.heard == 0 for model in study.models)
    yield _section(
        "The patients",
        tag("div", _table(tables.patients(study)), css="unbroken"),
        tag("p", NO_EXACT_COPY.format("a model was"), css="notes") if unheard else "",
    )
    yield _section("How well each model ranks them", chart(tables.ranking(study)))
    yield _section(
        "What each model decides",
        tag(
            "p",
            "Sensitivity is the share of the patients with the disease whom a model flags. "
            "Specificity is the share of the others whom it clears. A model may rank well and "
            "still draw this line in the wrong place for your clinic. Small type gives the "
            "95% interval.",
        ),
        _table(tables.decisions(study)),
    )
    # As few charts as there are colours for, and about as many curves in each.
    size = ceil(len(study.models) / ceil(len(study.models) / len(COLOURS)))
    parts = (study.models[at : at + size] for at in range(0, len(study.models), size))
    yield _section(
        "ROC curves",
        tag(
            "p",
            "Each curve shows what every possible threshold would give, and its dot is the "
            "model's own. Nearer the top left is better, and the diagonal is chance.",
        ),
        tag("div", *(chart(tables.roc(study, part)) for part in parts), css="pairs"),
    )


def _columns(study: Study) -> Iterator[Markup]:
    if study.controls:
        yield _section(
            "Controls: each column alone",
            tag(
                "p",
                "These scores never hear a heart. If a column tells who has the disease, a model "
                "can score well by hearing that instead, as it can hear age in the heart rate. "
                "A blank cell counts as a group. A diagnosis is not a control.",
            ),
            _table(tables.controls(study)),
        )
    if not study.columns:
        return
    first, parts = study.models[:_SIDE_BY_SIDE], []
    for column in study.columns:
        table = _table(tables.by_group(study, column, first))
        parts.append(tag("div", tag("h3", column.name), table, css="whole"))
        if len(study.models) > len(first):
            title = tag("summary", f"All {len(study.models)} models")
            parts.append(tag("details", title, _table(tables.by_model(study, column))))
    unused = (
        f" These columns do not divide the patients into groups: {listed(study.unused_columns)}."
    )
    yield _section(
        "By group of patients",
        tag(
            "p",
            "Each model is at its own threshold. Where a column differs between a patient's "
            "recordings, as the place on the chest does, the patient counts in each such group, "
            f"with those recordings alone. † rests on fewer than {FEWEST_PATIENTS} patients. Among "
            "many groups, some will differ by chance.",
            unused if study.unused_columns else "",
        ),
        *parts,
    )


def _options(study: Study) -> Iterator[Markup]:
    titles, said = [], []
    if study.sensitivity:
        titles.append(f"a sensitivity of {percent(study.sensitivity)}")
        said.append(
            "Each threshold is chosen on all the patients. The figures beside it are not: each "
            "patient is scored by a threshold that only other patients chose."
        )
        if study.cohort.takes_mean:
            said.append("It is for the mean of a visit. Applied to each recording, it flags more.")
    if study.prevalence:
        titles.append(f"a prevalence of {percent(study.prevalence)}")
        said.append(
            "The positive predictive value is the share of flagged patients who have the disease. "
            "The negative one is the share of cleared patients who do not."
        )
    if titles:
        explained = tag("p", " ".join(said))
        yield _section(f"At {listed(titles)}", explained, _table(tables.thresholds(study)))
    if study.best.adapted:
        yield _section(
            "Adapting to your patients",
            tag(
                "p",
                "A head is a small linear model that is fitted on a model's answer and its last "
                "hidden features. Each patient is scored by a head that only other patients "
                "shaped. Among many models, one may seem helped by chance.",
            ),
            _table(tables.adapting(study)),
        )


def _methods(study: Study) -> Markup:
    tasks = methods.training_tasks(study)
    hashes = "; ".join(f"{model.name} {model.bundle.sha256[:12]}" for model in study.models)
    return _section(
        "Methods",
        tag("p", methods.paragraph(study, tasks)),
        tag("p", f"The bundles' SHA-256 hashes begin: {hashes}.", css="notes"),
        tag("h3", "References"),
        tag("ol", *(tag("li", each) for each in methods.references(study, tasks))),
        tag("details", tag("summary", "BibTeX"), tag("pre", bibtex([*tasks, study.cohort.task]))),
    )
