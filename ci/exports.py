"""Measure both exported forms of the zoo's models, and file the figures under leaderboard/exports.

`python -m ci.exports score` needs the corpora, and skips the bundles that it has scored before.
`python -m ci.exports time` needs an idle machine and only the light install. Either takes names.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from statistics import fmean

import numpy as np

from pcgarena import paths, results
from pcgarena.device.export import export
from pcgarena.device.latency import measure_latency
from pcgarena.errors import ArenaError
from pcgarena.inference import zoo
from pcgarena.inference.bundle import read_bundle
from pcgarena.results import exports
from pcgarena.storage import write_file
from pcgarena.tasks.task import load_task


@contextmanager
def _exported(bundle: Path) -> Iterator[tuple[dict[str, Path], str | None]]:
    """The file of each form that can be made, and why the next cannot."""
    files, reason = {}, None
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for form in exports.FORMS:
                files[form] = export(bundle, scratch, int8=form == "int8").file
        except ArenaError as error:
            reason = str(error).partition("cannot be exported: ")[2].partition(". ")[0].rstrip(".")
            if not reason:
                raise
        yield files, reason


def _scored(file: Path, source_auc: float | None) -> exports.Scored:
    assert source_auc is not None
    return exports.Scored(
        sha256=read_bundle(file).sha256, bytes=file.stat().st_size, source_auc=round(source_auc, 6)
    )


def _source_auc(file: Path, task: str) -> float:
    """As `pcgarena test` gives it, but with no intervals, which take longer than most models do."""
    from sklearn.metrics import roc_auc_score

    from pcgarena.harness.test import _answers
    from pcgarena.scoring.predictions import Predictions
    from pcgarena.tasks.plan import task_plan

    plan = task_plan(load_task(task))
    answers = _answers(read_bundle(file), plan, plan.splits, None)
    given = Predictions.from_folds(plan, plan.splits, [answers]).evidence()
    sources = (given.sources == source for source in np.unique(given.sources))
    return fmean(roc_auc_score(given.labels[at], given.probabilities[at, 1]) for at in sources)


def score(name: str, bundle: Path, leaderboard: Path) -> str:
    task = zoo.history(bundle.parent).task
    published = results.read_result(results.place(leaderboard / "results", task, name))
    with _exported(bundle) as (files, reason):
        scored = {"bundle": _scored(bundle, published.metrics["source_auc"].value)}
        scored |= {form: _scored(file, _source_auc(file, task)) for form, file in files.items()}
    forms = exports.Forms(
        format_version=1,
        model=name,
        task=task,
        task_fingerprint=published.task.fingerprint,
        onnxruntime=version("onnxruntime"),
        reason=reason,
        **scored,
    )
    write_file(exports.scores_file(leaderboard, name), forms.model_dump_json(indent=1) + "\n")
    return ", ".join(f"{form} {each.source_auc:.3f}" for form, each in scored.items())


def time(name: str, bundle: Path, leaderboard: Path) -> str:
    with _exported(bundle) as (files, reason):
        timed = {form: measure_latency(file) for form, file in files.items()}
    for latency in timed.values():
        exports.publish_latency(latency, leaderboard)
    times = (f"{form} {each.recording_10s.total.median_ms:.2f} ms" for form, each in timed.items())
    return ", ".join(times) or str(reason)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["score", "time"])
    parser.add_argument("names", nargs="*", help="by default, the whole zoo")
    given, leaderboard = parser.parse_args(), paths.leaderboard()
    bundles = zoo.bundles(leaderboard / "zoo")
    if unknown := set(given.names) - set(bundles):
        parser.error(f"not in the zoo: {', '.join(sorted(unknown))}")
    measure = score if given.what == "score" else time
    done, failed = exports.read_forms(leaderboard) if measure is score else {}, False
    for name in given.names or [name for name in bundles if name not in done]:
        try:
            print(f"{name}: {measure(name, bundles[name], leaderboard)}", flush=True)
        except ArenaError as error:
            print(f"{name}: {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
