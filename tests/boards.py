"""Made-up results for the leaderboard's tests, so that none depends on what is published."""

import os
import zlib
from functools import cache
from unittest.mock import patch

import numpy as np
from scipy.special import softmax

from pcgarena import results
from pcgarena.models.card import Description
from pcgarena.results import Cost, FoldTraining, ModelInfo, ProtocolInfo, Result, TaskInfo
from pcgarena.scoring import bootstrap
from pcgarena.scoring.predictions import Predictions, rows_of
from pcgarena.scoring.report import scores_of
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import load_task

NASTY = "=1+1 | <img src=x onerror=\"document.title='ran'\"> **bold** [a](b) \\input{c} 5% $x$"


@cache
def _plan(task):
    return task_plan(load_task(task))


@cache
def _answers(task, skill):
    """Noise, with `skill` added to the true class's logit."""
    plan = _plan(task)
    labels = [plan.items[item].label for item, _ in rows_of(plan, plan.splits)]
    rng = np.random.default_rng(zlib.crc32(f"{task} {skill}".encode()))
    truth = np.eye(len(plan.classes))[labels]
    logits = rng.normal(size=truth.shape) + skill * truth
    predictions = Predictions(plan, plan.splits, softmax(logits, axis=1).round(6))
    # The larger tasks take seconds to score in full, and no test checks their intervals' ends.
    with patch.object(bootstrap, "RESAMPLES", bootstrap.RESAMPLES if task == "yaseen2018" else 40):
        return scores_of(predictions), predictions.to_csv()


def put(folder, task, name, skill, seed=0, role="submission", card=None, losses=(1, 0.1), **more):
    """Write one result into the leaderboard of `folder`, and return its own folder."""
    scores, predictions = _answers(task, skill)
    plan = _plan(task)
    plain = {"title": f"Model {name}", "authors": ["A. Tester"], "licence": "MIT"}
    plain |= {"pretraining": "", "outside_data": "", "developed_on_benchmark": False}
    described = Description(**plain | (card or {}))
    curves = {"loss": losses} if losses else {}
    fields = {
        "format_version": 3,
        "task": TaskInfo.of(plan.task),
        "model": ModelInfo(name=name, fingerprint=name, role=role, card=described),
        "seed": seed,
        "folds": plan.task.folds,
        "total_folds": len(plan.task.folds),
        "recipe": {},
        "environment": {},
        "training": [
            FoldTraining(fold=fold, seconds=1, cpu_seconds=1, curves=curves)
            for fold in plan.task.folds
        ],
        "cost": Cost(parameters=1000, flops_per_window=1, flops_per_10s=2, window_seconds=5),
    }
    if "protocol" in more:
        fields |= {"tuned": None, "decisions": "untuned"}
    result = Result(**dict(scores) | fields | more)
    root = folder / "leaderboard" / "results"
    place = results.place(root, task, name, result.protocol_name, seed)
    place.mkdir(parents=True, exist_ok=True)
    (place / results.RESULT).write_text(result.to_json(), "utf-8")
    (place / results.PREDICTIONS).write_text(predictions, "utf-8")
    # A real result is renamed into place, and the page watches for that in the folder's time.
    os.utime(place)
    return place


def put_protocols(folder, task, name, reproduced, grouped, **more):
    """A baseline's runs under its paper's protocol, with a skill for each."""
    for protocol, skill in (("paper", reproduced), ("paper-grouped", grouped)):
        info = ProtocolInfo(name=protocol, description="Made up.", unit="recording", positive=None)
        put(folder, task, name, skill, role="baseline", protocol=info, **more)


def fill(folder):
    """A leaderboard with gaps. `best` leads each task, and only it has three seeds."""
    lai = {"title": "WCNN", "first_author": "Lai", "year": 2025, "link": "https://example.org/lai"}
    for task in ("circor2022", "circor2022-transfer", "yaseen2018"):
        put(folder, task, "best", 2)
        put(folder, task, "wcnn", 1, role="baseline", card=lai)
        put(folder, task, "majority", 0, role="control", losses=(), cost=Cost())
    for seed, skill in ((1, 2.2), (2, 1.8)):
        put(folder, "yaseen2018", "best", skill, seed)
    nasty = {"title": NASTY, "description": NASTY, "pretraining": "AudioSet"}
    put(folder, "yaseen2018", "nasty", 1.8, card=nasty)
    put_protocols(folder, "yaseen2018", "wcnn", 2, 1)
    return folder


def fill_site(folder):
    """`fill`, with all else that the tests in a browser look at."""
    return fill(folder)
