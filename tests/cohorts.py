"""Made-up clinics, with made-up opinions in place of a model's."""

import json
from collections import Counter
from functools import cache

import numpy as np

from pcgarena.bundle.files import read_bundle
from pcgarena.clinic import page, sharing
from pcgarena.clinic.cohort import Cohort
from pcgarena.clinic.study import Study
from pcgarena.sheets import to_csv
from pcgarena.tasks.card import TaskCard
from pcgarena.tasks.task import OWN_COLUMNS, Row, Task
from pcgarena.verdict.answer import NO_HEART, Findings, Opinion


@cache
def any_bundle():
    return read_bundle("memfb_tree")


def made_up_task(folder, labels, patients=None, details=None, classes=("normal", "murmur"), **card):
    """One label for each recording. By default, each is of a patient of its own."""
    patients = range(len(labels)) if patients is None else patients
    rows, card = [], {"healthy": classes[:1]} | card
    for at, (label, patient) in enumerate(zip(labels, patients, strict=True)):
        visit = (f"P{patient:03}", classes[label]) if card.get("pooling") else ()
        rows.append(Row(f"r{at}", classes[label], f"P{patient:03}", "", 0, f"{at:064x}", *visit))
    facts = ((row.record, 2000, 8000, 1) for row in rows)
    (folder / "recordings.csv").write_text(to_csv(OWN_COLUMNS, facts))
    columns = {
        name: {f"r{at}": str(value) for at, value in enumerate(values) if value != ""}
        for name, values in (details or {}).items()
    }
    (folder / "details.json").write_text(json.dumps({"format_version": 1, "columns": columns}))
    card = TaskCard(format_version=4, name="ward", rate=2000, classes=classes, audio=".", **card)
    return Task(folder, card, tuple(rows))


def opinion(score, doubt=None):
    findings = Findings(10, 0 if doubt is NO_HEART else 10, Counter({doubt: 10}), 0, 0, 0)
    both = np.array([1 - score, score])
    return Opinion(findings, np.array([True, False]), 10, both, both)


def study_of(task, *scores, doubts=None, features=(), **options):
    """Each of `scores` is one model's, named m0, m1 and so on."""
    cohort, doubts = Cohort(task), doubts or [None] * len(task.rows)
    answers = [
        ([opinion(each[at], doubt) for each in scores], [each[at] for each in features])
        for at, doubt in enumerate(doubts)
    ]
    bundles = {f"m{at}": any_bundle() for at in range(len(scores))}
    return Study(cohort, bundles, answers, **options)


def summary_of(study, share=(), private=()):
    shared = [sharing.shareable(study.cohort, each) for each in study.cohort.named(share)]
    return sharing.summarise(study, shared, study.cohort.named(private))


def findings_of(study):
    return page.written(study, summary_of(study))[1]


def noisy(labels, strength, seed=0):
    """Probabilities that are higher for the ill by `strength` standard deviations."""
    noise = np.random.default_rng(seed).normal(size=len(labels))
    return 1 / (1 + np.exp(-(noise + strength * (np.asarray(labels) - 0.5))))
