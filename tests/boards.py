"""Made-up results for the leaderboard's tests, so that none depends on what is published."""

import hashlib
import json
import os
import shutil
import zlib
from functools import cache
from unittest.mock import patch

import numpy as np
import tomli_w
from scipy.special import softmax

from pcgarena import paths, results
from pcgarena.bundle import zoo
from pcgarena.device.latency import Latency
from pcgarena.device.machine import read_device
from pcgarena.models.card import Description
from pcgarena.results import (
    Cost,
    FoldTraining,
    ModelInfo,
    ProtocolInfo,
    Result,
    TaskInfo,
    exports,
    robustness,
    timings,
)
from pcgarena.scoring import bootstrap
from pcgarena.scoring.predictions import Predictions, rows_of
from pcgarena.scoring.report import scores_of
from pcgarena.storage import write_file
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


def edit(folder, change):
    document = json.loads((folder / "result.json").read_text("utf-8"))
    change(document)
    (folder / "result.json").write_text(json.dumps(document), "utf-8")


def time_on(folder, cpu, board=None, form=None):
    """With a `form`, it is a timing of that form of what `put_exported` made."""
    result = results.read_result(folder)
    spread = {"median_ms": 2, "p95_ms": 3}
    timing = {"windows": 1, "inferences": 10}
    timing |= dict.fromkeys(("frontend", "network", "total"), spread)
    latency = Latency(
        format_version=1,
        model=result.model.name,
        model_fingerprint=result.model.fingerprint,
        task=result.task.name,
        task_fingerprint=result.task.fingerprint,
        bundle_sha256="",
        device=read_device().model_copy(update={"cpu": cpu, "board": board, "emulated": False}),
        health=[{"throttled": 0}],
        onnxruntime="1",
        rounds=5,
        round_seconds=10,
        window=timing,
        recording_10s=timing,
        peak_memory_mb=1,
    )
    if form:
        exported = {"exported": {"form": form, "bundle_sha256": "a" * 64}}
        latency = Latency.model_validate(latency.model_dump() | exported)
        exports.publish_latency(latency, folder.parents[2])
    else:
        timings.publish_latency(latency, folder.parents[1])


def share(value):
    return {"value": round(value, 3), "low": round(value - 0.05, 3), "high": round(value + 0.05, 3)}


def group(patients, auc):
    blank = {"value": None, "low": None, "high": None}
    return {
        "patients": patients,
        "auc": share(auc),
        "sensitivity": share(0.6),
        "specificity": blank,
    }


def put_report(folder, name, aucs, frozen=True, age=0.55, **on_card):
    """A clinic's report on models of the shipped zoo. Unless `frozen`, on other bundles."""
    added = {each.name: each for each in zoo.history(paths.shipped("leaderboard", "zoo")).added}
    models = {
        model: {"auc": share(auc), "sensitivity": share(0.7), "specificity": share(0.8)}
        | {"sha256": added[model].sha256 if frozen else "0" * 64, "in_zoo": frozen, "heard": 0}
        | {"no_verdict": 2, "tied_with_best": auc > max(aucs.values()) - 0.05}
        | {"by": {"sex": {"F": group(120, auc - 0.03), "M": group(80, auc)}}}
        for model, auc in aucs.items()
    }
    summary = {"format_version": 2, "pcgarena": "1", "synthetic": False, "has_patient_ids": True}
    summary |= {"made": str(max(added[model].at for model in aucs).date()), "models": models}
    summary |= {"patients": 200, "with_disease": 50, "recordings": 300, "not_judged": 3}
    summary |= {
        "public_recordings": 0,
        "controls": {"age": {"auc": share(age), "rivals_best": age > max(aucs.values())}},
    }
    card = {"format_version": 1, "title": name, "authors": ["A. Tester"], "patients": NASTY}
    card |= {"device": "Made up", "labels": "Made up", **on_card}
    (place := folder / "leaderboard/clinics" / name).mkdir(parents=True)
    (place / "summary.json").write_text(json.dumps(summary), "utf-8")
    (place / "clinic.toml").write_text(tomli_w.dumps(card), "utf-8")
    return place


def put_robustness(folder, model, clean, noisy):
    def condition(name, level, auc):
        shares = dict.fromkeys(("sensitivity", "specificity", "unsure", "missed_unguarded"), 0.5)
        figures = {"auc": auc, "source_auc": auc, "missed": round(clean - auc, 2), **shares}
        return {"name": name, "level": level, "unit": "dB", **figures}

    hum = [condition("hum", 20, clean - 0.01), condition("hum", 10, noisy)]
    figures = robustness.Robustness(
        model=model,
        sha256=hashlib.sha256(model.encode()).hexdigest(),
        task=TaskInfo.of(_plan("circor2022-transfer").task),
        method="made up",
        **dict.fromkeys(("seed", "recordings", "normal", "abnormal", "found", "heard"), 10),
        degraded_auc=share((clean - 0.01 + noisy) / 2),
        conditions=[condition("clean", None, clean), *hum],
    )
    robustness.publish(figures, folder / "leaderboard")


def put_exported(folder, model, aucs):
    """Make a zoo of one model, with the source AUC of its bundle, float32 and int8 forms."""
    board, sha = folder / "leaderboard", "a" * 64
    added = [{"name": model, "sha256": sha, "at": "2026-01-01T00:00:00Z"}]
    forms = {"format_version": 2, "model": model, "task": "circor2022-transfer"}
    forms |= {"task_fingerprint": "", "onnxruntime": "1"}
    for form, size, auc in zip(
        ("bundle", "float32", "int8"), (9e4, 274e3, 111e3), aucs, strict=True
    ):
        forms[form] = {"sha256": sha, "bytes": int(size), "source_auc": auc}
        forms[form] |= {} if form == "bundle" else {"sensitivity": 0.9, "specificity": 0.4}
    history = {"format_version": 1, "task": forms["task"], "added": added}
    write_file(board / "zoo" / zoo.HISTORY, json.dumps(history))
    write_file(board / "zoo" / f"{model}.pcgb", "")
    write_file(exports.scores_file(board, model), json.dumps(forms))


def _scoring(value):
    return lambda result: result["metrics"]["balanced_accuracy"].update(value=value)


def _as_alam(result):
    result["task"] = TaskInfo.of(load_task("murmur")).model_dump()
    result["metrics"] |= {"sensitivity": share(0.92), "specificity": share(0.66)}


def fill_site(folder):
    """`fill`, with all else that the tests in a browser look at."""
    fill(folder)
    put(folder, "circor2022-transfer", "ours", 2.2, card={"tuned_on": ["physionet2016"]})
    put(folder, "yaseen2018", "wcnn_shared", 1.8, role="baseline", recipe={"recipe": "shared"})
    # Nearly level on the Pareto front, so that their labels would collide.
    for n in range(4):
        cost = Cost(parameters=9, flops_per_10s=90 + n, frontend_flops_per_10s=1, window_seconds=5)
        edit(put(folder, "yaseen2018", f"close_rival_{n}", 0, cost=cost), _scoring(0.3 + n / 1000))
    dear = Cost(parameters=9, flops_per_10s=1, frontend_flops_per_10s=10**7, window_seconds=5)
    time_on(put(folder, "yaseen2018", "tree", 0, cost=dear), "Some CPU")
    info = ProtocolInfo(name="paper", description="Made up.", unit="window", positive=None)
    capped = [FoldTraining(fold=0, seconds=1, cpu_seconds=1, capped=True, steps=3)]
    alam = put(folder, "yaseen2018", "murmur_cnn_bilstm", 1, protocol=info, training=capped)
    edit(alam, _as_alam)
    put_robustness(folder, "best", 0.8, 0.61)
    own = {
        "mine": {"name": "mine", "version": 1, "fingerprint": "0" * 16},
        "demo": TaskInfo.of(load_task("demo")).model_dump(),
    }
    for name, task in own.items():
        made = put(folder, "yaseen2018", "private", 2)
        edit(made, lambda result, task=task: result.update(task=task))
        shutil.move(made, folder / "cache/results" / name / "private")
    return folder
