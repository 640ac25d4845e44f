"""Made-up clinics, with made-up answers in place of a model's."""

import json
from functools import cache

import numpy as np

from pcgarena.bundle.files import read_bundle
from pcgarena.clinic.cohort import cohort_of
from pcgarena.clinic.listening import Heard
from pcgarena.clinic.study import Study
from pcgarena.sheets import to_csv
from pcgarena.tasks.card import TaskCard
from pcgarena.tasks.task import OWN_COLUMNS, Row, Task


@cache
def any_bundle():
    return read_bundle("memfb_tree")


def made_up_task(folder, labels, patients=None, details=None, classes=("normal", "murmur"), **card):
    """One label for each recording. By default, each is of a patient of its own."""
    patients = range(len(labels)) if patients is None else patients
    rows = []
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
    card = TaskCard(format_version=2, name="ward", rate=2000, classes=classes, audio=".", **card)
    return Task(folder, card, tuple(rows))


def study_of(task, *scores, doubts=None, heartbeat=None, features=(), **options):
    """Each of `scores` is one model's, named m0, m1 and so on."""
    count = len(task.rows)
    heartbeat = np.ones(count, bool) if heartbeat is None else np.array(heartbeat, bool)
    together = np.column_stack(scores)
    heard = Heard(together, together, heartbeat, doubts or [None] * count, list(features))
    bundles = {f"m{at}": any_bundle() for at in range(len(scores))}
    return Study(cohort_of(task), bundles, heard, **options)


def noisy(labels, strength, seed=0):
    """Probabilities that are higher for the ill by `strength` standard deviations."""
    noise = np.random.default_rng(seed).normal(size=len(labels))
    return 1 / (1 + np.exp(-(noise + strength * (np.asarray(labels) - 0.5))))
