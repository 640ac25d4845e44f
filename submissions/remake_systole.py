"""Train systole's ear on all of CirCor, and write its weights and the bundle that ships.

Run `python -m submissions.remake_systole` in a clone. New weights change the model's fingerprint,
so its published results must then be made again.
"""

import argparse

import numpy as np

from pcgarena.bundle.files import Bundle
from pcgarena.bundle.manifest import Manifest
from pcgarena.data import store
from pcgarena.data.waveforms import locate, read_clips
from pcgarena.inference.bundle import SHIPPED
from pcgarena.models import Setup, TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.storage import write_file
from pcgarena.tasks.task import Task, load_task
from submissions.systole.model import WEIGHTS, Classifier

SEED = 0


def training_set(task: Task, data: str | None) -> TrainingSet:
    (corpus,) = task.corpora
    clips, beats = locate(corpus, task.rate, data), store.annotations(corpus, data)
    return TrainingSet(
        read_clips([clips[row.record] for row in task.rows]),
        np.array([task.classes.index(row.label) for row in task.rows]),
        [row.group for row in task.rows],
        [row.source for row in task.rows],
        beats=[beats.get(row.record) for row in task.rows],
    )


def train_ear(task: Task, data: str | None) -> None:
    def report(share: float) -> None:
        print(f"\rTraining: {share:.0%}", end="\n" if share == 1 else "")

    card = load_model(WEIGHTS.parent, task.name).card
    model = Classifier(Setup(card, task.classes, task.rate, SEED, None, report, from_scratch=True))
    model.fit(training_set(task, data))
    model.ear.save(WEIGHTS)


def bundle(task: Task) -> Bundle:
    """The saved ear, answering normal or abnormal as it does on the transfer task."""
    transfer = load_task("circor2022-transfer")
    card = load_model(WEIGHTS.parent, transfer.name).card
    model = Classifier(Setup(card, transfer.classes, transfer.rate, SEED))
    model.load_ear()
    assert model.frontend is not None
    manifest = Manifest(
        format_version=2,
        model="systole",
        model_fingerprint=load_model(WEIGHTS.parent, task.name).fingerprint,
        task=task.name,
        task_fingerprint=task.fingerprint,
        synthetic=False,
        fold=None,
        seed=SEED,
        classes=transfer.classes,
        rate=transfer.rate,
        frontend=model.frontend,
        trained_on=tuple(sorted(row.sha256[:16] for row in task.rows)),
    )
    return Bundle(manifest, model.to_onnx())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="A folder to search for CirCor before any download.")
    parser.add_argument("--bundle-only", action="store_true", help="Keep the present weights.")
    arguments, task = parser.parse_args(), load_task("circor2022")
    if not arguments.bundle_only:
        train_ear(task, arguments.data)
        print(f"Wrote {WEIGHTS}")
    write_file(SHIPPED, bundle(task).to_bytes())
    print(f"Wrote {SHIPPED}")


if __name__ == "__main__":
    main()
