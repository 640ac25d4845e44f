"""report.html, which has no script and nothing to fetch, and the same words for a terminal."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pcgarena import __version__, results
from pcgarena.bundle import zoo
from pcgarena.clinic.study import WORKS_FROM, Study, TriedModel
from pcgarena.clinic.summary import FEWEST_PATIENTS, Summary
from pcgarena.errors import ArenaError
from pcgarena.harness.bundles import NO_EXACT_COPY
from pcgarena.messages import printable
from pcgarena.scoring.roc import curve
from pcgarena.tabular import cell
from pcgarena.tasks.citations import bibtex
from pcgarena.tasks.task import load_task, task_names
from pcgarena.verdict.answer import DISCLAIMER
from pcgarena.wording import counted, listed

_TEMPLATES = Environment(
    loader=PackageLoader("pcgarena.clinic", "."), autoescape=True, undefined=StrictUndefined
)
_TEMPLATES.filters.update(counted=counted, listed=listed, f=format, pc=lambda x: f"{100 * x:g}%")
_TEMPLATES.globals["est"] = lambda each, form=".2f": str(cell(each, form)) or "unknown"
_TEMPLATES.globals["names"] = lambda models: listed([model.name for model in models])
_TEMPLATES.globals.update(curve=curve, version=__version__, disclaimer=DISCLAIMER)
_TEMPLATES.globals.update(no_exact_copy=NO_EXACT_COPY, works_from=WORKS_FROM, few=FEWEST_PATIENTS)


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
        "copies": len(cohort.rows) - len({row.sha256 for row in cohort.rows}),
        "reasons": Counter(doubt.reason for doubt in study.doubts if doubt).most_common(),
        "tasks": tasks,
        "trained_on": [*titles, *sorted(trained - set(task_names()))],
        "papers": _papers(study.models),
        "bibtex": bibtex([*tasks, cohort.task]),
    }

    def paragraphs(name: str) -> tuple[str, ...]:
        parts = _TEMPLATES.get_template(name).render(facts).split("</p>")[:-1]
        return tuple(printable(Markup(part).striptags()) for part in parts)

    html = _TEMPLATES.get_template("report.html").render(facts)
    return html, paragraphs("findings.html"), paragraphs("shared.html")


def _papers(models: Sequence[TriedModel]) -> dict[str, list[str]]:
    """Each paper with its models, from the published cards that their bundles were made from."""
    papers, root, task = defaultdict(list), zoo.folder().parent / "results", zoo.history().task
    for model in (each for each in models if each.bundle.manifest.model in zoo.bundles()):
        manifest = model.bundle.manifest
        with suppress(ArenaError):
            found = results.read_result(results.place(root, task, manifest.model)).model
            if found.card.citation and found.fingerprint == manifest.model_fingerprint:
                papers[f"{found.card.citation} {found.card.link}".strip()].append(model.name)
    return papers
