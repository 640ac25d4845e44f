"""What `predict` refuses, and systole's time beside lubdub's: `python -m benchmarks.heartbeat`.

With `--time`, only the time is measured, which needs no corpus.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from statistics import median

import numpy as np

from pcgarena.audio import Recording
from pcgarena.bundle.files import read_bundle
from pcgarena.data import get_corpus, store
from pcgarena.data.corpus import Entry
from pcgarena.data.demo import synthesise
from pcgarena.inference.bundle import LUBDUB, shipped_bundle
from pcgarena.verdict.hearing import hear

ARTIFACTS, UNSURE = "PASCAL's artifacts", "PhysioNet's unsure"


def kind_of(corpus: str, entry: Entry) -> str:
    if entry.label == "artifact":
        return ARTIFACTS
    return UNSURE if "unsure" in entry.note else f"{corpus} {entry.source}"


def show_refusals() -> None:
    refused = defaultdict(list)
    for corpus in map(get_corpus, ("physionet2016", "pascal", "yaseen2018")):
        entries = {entry.record: entry for entry in corpus.entries}
        for record, recording in store.recordings(corpus):
            refused[kind_of(corpus.name, entries[record])].append(not hear(recording).heartbeat)
    usable = [x for kind, each in refused.items() if kind not in (ARTIFACTS, UNSURE) for x in each]
    for kind, each in [*sorted(refused.items()), ("All usable", usable)]:
        print(f"{kind}: {sum(each)} of {len(each)} refused, {np.mean(each):.1%}")


def _milliseconds(answer: Callable[[], object]) -> float:
    began = time.perf_counter()
    answer()
    return 1000 * (time.perf_counter() - began)


def show_times() -> None:
    systole, lubdub = shipped_bundle(), read_bundle(LUBDUB)
    heart = next(synthesise()).recording
    recording = Recording(np.resize(heart.samples, 10 * heart.rate), heart.rate)
    sides = (lambda: systole.listen(recording), lambda: lubdub.probabilities(recording.samples))
    turns = [list(map(_milliseconds, sides)) for _ in range(300)]
    ours, theirs = map(median, zip(*turns, strict=True))
    print(
        f"10 s of sound: systole {ours:.2f} ms, lubdub {theirs:.2f} ms, ratio {ours / theirs:.1f}"
    )


if __name__ == "__main__":
    show_times()
    if "--time" not in sys.argv:
        show_refusals()
