"""report.html, which has no script and nothing to fetch, and the same words for a terminal."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pcgarena import __version__, results
from pcgarena.bundle import zoo
from pcgarena.clinic.study import WORKS_FROM, Model, Study
from pcgarena.clinic.summary import FEWEST_PATIENTS, Summary
from pcgarena.errors import ArenaError
from pcgarena.harness.bundles import NO_EXACT_COPY
from pcgarena.messages import printable
from pcgarena.scoring.bootstrap import RESAMPLES
from pcgarena.scoring.roc import curve
from pcgarena.tasks.citations import bibtex
from pcgarena.tasks.task import load_task, task_names
from pcgarena.verdict.answer import DISCLAIMER
from pcgarena.wording import counted, listed

_TEMPLATES = Environment(
    loader=PackageLoader("pcgarena.clinic", "."), autoescape=True, undefined=StrictUndefined
)
_TEMPLATES.filters.update(counted=counted, listed=listed, f=format)


def why_no_threshold(model: Model) -> str:
    if model.beats_chance:
        return "scores too many of the ill at 0, as it does where it finds no heartbeat"
    return "is not shown to beat chance here"


def written(
    study: Study, summary: Summary, asked: Sequence[str] = ()
) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """The page, and as plain text its findings and what the summary shares."""
    trained = {model.bundle.manifest.task for model in study.models}
    homes = {load_task(name).card.listing.home or name for name in trained & set(task_names())}
    tasks, cohort = [load_task(name) for name in sorted(homes)], study.cohort
    titles = [task.card.credit.title if task.card.credit else task.name for task in tasks]
    facts = vars(study) | {
        "summary": summary,
        "asked": asked,
        "controls": study.controls,
        "copies": len(cohort.rows) - len({row.sha256 for row in cohort.rows}),
        "reasons": Counter(doubt.reason for doubt in study.doubts if doubt).most_common(),
        "tasks": tasks,
        "trained_on": [*titles, *sorted(trained - set(task_names()))],
        "papers": _papers(study.models),
        "bibtex": bibtex([*tasks, cohort.task]),
        "curve": curve,
        "why_no_threshold": why_no_threshold,
        "version": __version__,
        "disclaimer": DISCLAIMER,
        "no_exact_copy": NO_EXACT_COPY.format("a model was"),
        "resamples": RESAMPLES,
        "works_from": WORKS_FROM,
        "fewest": FEWEST_PATIENTS,
    }

    def paragraphs(name: str) -> tuple[str, ...]:
        parts = _TEMPLATES.get_template(name).render(facts).split("</p>")[:-1]
        return tuple(printable(Markup(part).striptags()) for part in parts)

    html = _TEMPLATES.get_template("report.html").render(facts)
    return html, paragraphs("findings.html"), paragraphs("shared.html")


def _papers(models: Sequence[Model]) -> dict[str, list[str]]:
    """Each paper with its models, from the published cards that their bundles were made from."""
    papers, root, task = defaultdict(list), zoo.folder().parent / "results", zoo.history().task
    for model in (each for each in models if each.bundle.manifest.model in zoo.bundles()):
        with suppress(ArenaError):
            found = results.read_result(
                results.place(root, task, model.bundle.manifest.model)
            ).model
            if found.card.citation and found.fingerprint == model.bundle.manifest.model_fingerprint:
                papers[f"{found.card.citation} {found.card.link}".strip()].append(model.name)
    return papers
