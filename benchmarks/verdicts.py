"""What `predict` misses in noise, and how often it cannot tell: `python -m benchmarks.verdicts`.

The recordings are those of circor2022-transfer's test groups that played no part in designing the
third answer. Four kinds of noise that it never learnt from are added to those of `robustness`.
"""

import zlib
from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from pcgarena.audio import Recording
from pcgarena.frontend.conditions import CONDITIONS, Condition
from pcgarena.frontend.degrade import add_noise, band_filter
from pcgarena.harness.robustness import degraded, sample, waveforms_of
from pcgarena.inference.bundle import shipped_bundle
from pcgarena.tasks.task import load_task
from submissions.systole import noises

# The most recordings of a source that are taken.
MOST = {"normal": 150, "abnormal": 30}


def held_out(kind: Callable[[Generator], np.ndarray]) -> Condition:
    def degrade(waveform: np.ndarray, rate: int, rng: Generator) -> np.ndarray:
        return add_noise(waveform, band_filter(kind(rng), rate, 150, None), 10)

    return Condition(kind.__name__, 10, "dB SNR", degrade)


def main() -> None:
    task, bundle = load_task("circor2022-transfer"), shipped_bundle()
    others = map(held_out, (noises.knocks, noises.rattle, noises.notes, noises.music))
    conditions = [*CONDITIONS[1:], *others]
    rows = [row for row in sample(task, len(task.rows)) if zlib.crc32(row.group.encode()) % 2]
    taken, unsure, missed = Counter[tuple[str, str]](), defaultdict(list), defaultdict(list)
    for row, waveform in zip(rows, waveforms_of(task, rows, None), strict=True):
        taken[row.source, row.label] += 1
        if taken[row.source, row.label] > MOST[row.label]:
            continue
        clean = bundle.classify(Recording(waveform, task.rate))
        if row.label == "normal":
            unsure[row.source].append(not clean.has_class)
        elif clean.verdict == "abnormal":
            for condition in conditions:
                answer = bundle.classify(degraded(waveform, task.rate, row, condition, 0))
                missed[condition[:3]].append((answer.label == "normal", answer.verdict == "normal"))
    for source, each in sorted(unsure.items()):
        print(f"{source}: {sum(each)} of {len(each)} clean normals get no class")
    for (name, level, unit), pairs in missed.items():
        label, verdict = np.mean(pairs, axis=0)
        print(f"{name} {level} {unit}: of {len(pairs)}, label {label:.1%}, verdict {verdict:.1%}")


if __name__ == "__main__":
    main()
