"""What each of lubdub's ideas gives, on its development splits: `python -m benchmarks.ideas`.

No recording in fold 0 of any of the four tasks is used. The rest of a task is cut into two grouped
halves, and each is tested after training on the other. For transfer, sources are held out instead.
"""

import argparse
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from pcgarena.data.waveforms import read_clips
from pcgarena.harness.plan.job import clips_of
from pcgarena.models import Setup, TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.models.loading import build, import_code
from pcgarena.scoring.predictions import Predictions
from pcgarena.scoring.registry import measure
from pcgarena.tasks.plan import Plan, Split, task_plan
from pcgarena.tasks.task import load_task

TRANSFER = "physionet2016-transfer"
FIVE_FOLD_TASKS = ("physionet2016", "pascal", "yaseen2018", "murmur")
COLUMNS = {
    "physionet2016": ("balanced_accuracy", "source_auc"),
    TRANSFER: ("source_auc",),
    "pascal": ("balanced_accuracy",),
    "yaseen2018": ("balanced_accuracy",),
    "murmur": ("ap",),
}
_WITHOUT: dict[str, dict[str, Any]] = {
    "lubdub": {},
    "no perceptron": {"share": 0.0},
    "no convolutions": {"share": 1.0},
    "no per-band centring": {"per_band": False},
    "no distortion": {"tempo": 0.0, "pitch": 0.0, "noise": 0.0},
    "no balance by source or group": {"by_source": 0.0, "by_group": 0.0},
    "no dilation": {"dilations": [1] * 5},
    "no favour to rare classes": {"favour_rare": 0.0},
}
# A quarter of the card's epochs keeps the whole table under an hour.
ROWS: dict[str, tuple[str, dict[str, Any]]] = {
    "reference": ("reference", {}),
    **{name: ("lubdub", {"epochs": 10} | settings) for name, settings in _WITHOUT.items()},
}


@cache
def development_plan(name: str) -> tuple[Plan, list[Split]]:
    rows = [row for task in FIVE_FOLD_TASKS for row in load_task(task).rows]
    untouched = {row.record for row in rows if row.fold == 0}
    plan = task_plan(load_task(name))
    usable = {at: row for at, row in enumerate(plan.task.rows) if row.record not in untouched}
    parts = [(0,), (1,), (2, 3, 5)] if name == TRANSFER else [(1, 2), (3, 4)]
    return plan, [
        Split(
            fold,
            train=[at for at, row in usable.items() if row.fold not in part],
            test=[at for at, row in usable.items() if row.fold in part],
        )
        for fold, part in enumerate(parts)
    ]


def _answers(task: str, model: str, settings: Mapping[str, Any], seed: int) -> Iterator[np.ndarray]:
    (plan, splits), spec = development_plan(task), load_model(model, task, settings)
    waveforms = read_clips(clips_of(plan, None))
    for split in splits:
        setup = Setup(spec.card, plan.classes, plan.task.rate, seed)
        built, items = build(import_code(spec.code, spec.sources), setup), plan.items
        labels, groups, sources = zip(*(items[at][2:5] for at in split.train), strict=True)
        built.fit(
            TrainingSet([waveforms[at] for at in split.train], np.array(labels), groups, sources)
        )
        yield built.predict([waveforms[at] for at in split.test])


def scores(task: str, answers: list[np.ndarray]) -> list[float]:
    evidence = Predictions.from_folds(*development_plan(task), answers).evidence()
    measured = measure(evidence, np.ones((len(evidence.labels), 1)))
    return [float(measured[metric][0]) for metric in COLUMNS[task]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=ROWS, default=ROWS)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    print("| |", " | ".join(f"{t}, {m}" for t in COLUMNS for m in COLUMNS[t]), "| mean |")
    for name in given.only:
        row = [s for t in COLUMNS for s in scores(t, list(_answers(t, *ROWS[name], given.seed)))]
        print(f"| {name} |", " | ".join(f"{s:.3f}" for s in [*row, np.mean(row)]), "|", flush=True)


if __name__ == "__main__":
    main()
