"""Train the ear of systole or of systole2 on all of CirCor, and write its weights.

Run `python -m submissions.remake_systole [systole2]` in a clone. New weights change the model's
fingerprint, so its published results must then be made again.
"""

import argparse

import numpy as np

from pcgarena.data import store
from pcgarena.data.waveforms import locate, read_clips
from pcgarena.models import Setup, TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.tasks.task import Task, load_task
from submissions.systole import model as systole
from submissions.systole2 import model as systole2

MODELS = {"systole": systole, "systole2": systole2}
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


def report(share: float) -> None:
    print(f"\rTraining: {share:.0%}", end="\n" if share == 1 else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="systole", choices=MODELS)
    parser.add_argument("--data", help="A folder to search for CirCor before any download.")
    arguments, task = parser.parse_args(), load_task("circor2022")
    code = MODELS[arguments.model]
    card = load_model(code.WEIGHTS.parent, task.name).card
    setup = Setup(card, task.classes, task.rate, SEED, None, report, from_scratch=True)
    model = code.Classifier(setup)
    model.fit(training_set(task, arguments.data))
    model.ear.save(code.WEIGHTS)
    print(f"Wrote {code.WEIGHTS}")


if __name__ == "__main__":
    main()
