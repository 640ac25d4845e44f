"""Measure both exported forms of the zoo's models, and file the figures under leaderboard/exports.

`python -m ci.exports score` needs the corpora, and skips the bundles that it has scored before.
`python -m ci.exports time` needs an idle machine and only the light install. Either takes names.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import onnxruntime

from pcgarena import paths, results
from pcgarena.bundle import zoo
from pcgarena.bundle.files import SOUND, read_bundle
from pcgarena.data.waveforms import Clip, locate, read_clips
from pcgarena.device.export import export
from pcgarena.device.latency import latency
from pcgarena.errors import ArenaError
from pcgarena.results import exports
from pcgarena.storage import write_file
from pcgarena.tasks.task import Row, load_task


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


@cache
def _test_recordings(name: str) -> list[tuple[Row, np.ndarray]]:
    task, clips = load_task(name), dict[str, Clip]()
    rows = [row for row in task.rows if row.fold is not None and row.scored]
    for corpus in task.corpora:
        if {row.record for row in rows} & {entry.record for entry in corpus.entries}:
            clips |= locate(corpus, task.rate, None)
    return list(zip(rows, read_clips([clips[row.record] for row in rows]), strict=True))


def _scored(file: Path, task: str) -> exports.Scored:
    """The AUC is that of `pcgarena test`, and the decisions are the manual's for whole windows."""
    from sklearn.metrics import roc_auc_score

    exported, options = read_bundle(file), onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session, by_source = onnxruntime.InferenceSession(file, options), defaultdict(list)
    for row, waveform in _test_recordings(task):
        probabilities, *heart = session.run(None, {SOUND: exported.features(waveform)[0]})
        p = probabilities[:, 1].astype(float)
        kept = heart[0] > 0.5 if heart else np.ones(len(p), bool)
        flagged = (p[kept] >= 0.5).any()
        cleared = not flagged and kept.mean() > 0.5
        by_source[row.source].append((row.label == "abnormal", p.mean(), flagged, cleared))
    figures = [
        (roc_auc_score(ill, p), flagged[ill == 1].mean(), cleared[ill == 0].mean())
        for ill, p, flagged, cleared in map(np.transpose, by_source.values())
    ]
    source_auc, sensitivity, specificity = np.mean(figures, axis=0).round(6)
    return exports.Scored(
        sha256=exported.sha256,
        bytes=file.stat().st_size,
        source_auc=source_auc,
        sensitivity=sensitivity,
        specificity=specificity,
    )


def score(name: str, bundle: Path, leaderboard: Path) -> str:
    task = zoo.history(bundle.parent).task
    published = results.read_result(results.place(leaderboard / "results", task, name))
    source_auc = published.metrics["source_auc"].value
    assert source_auc is not None
    sha256, size = read_bundle(bundle).sha256, bundle.stat().st_size
    scored = {"bundle": exports.Scored(sha256=sha256, bytes=size, source_auc=round(source_auc, 6))}
    with _exported(bundle) as (files, reason):
        scored |= {form: _scored(file, task) for form, file in files.items()}
    forms = exports.Forms(
        format_version=2,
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
        timed = {form: latency(file) for form, file in files.items()}
    for each in timed.values():
        exports.publish_latency(each, leaderboard)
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
