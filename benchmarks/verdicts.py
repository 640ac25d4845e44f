"""What `predict` misses in noise, and how often it cannot tell: `python -m benchmarks.verdicts`.

The recordings are those of circor2022-transfer's test groups to which no number of the third answer
was fitted. `--tuning` takes the other half, on which it was tuned. More synthetic noises,
and the real ones that PASCAL labels as artifacts, are added to the conditions of `robustness`.
"""

import argparse
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import chain, starmap

import numpy as np
from numpy.random import Generator

from pcgarena.audio import Recording
from pcgarena.data.waveforms import locate, read_clips
from pcgarena.frontend.conditions import CONDITIONS, Condition, own_noise, with_noise
from pcgarena.frontend.degrade import band_filter
from pcgarena.harness.robustness import degraded, sample, waveforms_of
from pcgarena.inference.bundle import shipped_bundle
from pcgarena.tasks.task import load_task
from submissions.systole import noises

# The most recordings of a source that are taken.
MOST = {"normal": 150, "abnormal": 30}


def high_passed(kind: Callable[[Generator], np.ndarray]) -> list[Condition]:
    return with_noise(
        kind.__name__, lambda _, rate, rng: band_filter(kind(rng), rate, 150, None), 10
    )


def in_band(low: int, high: int) -> list[Condition]:
    def noise(samples: int, rate: int, rng: Generator) -> np.ndarray:
        return band_filter(rng.standard_normal(samples), rate, low, high, 4)

    return with_noise(f"noise of {low} to {high} Hz", noise, 20, 10)


def artifacts(rate: int) -> list[Condition]:
    clips = locate(load_task("pascal").corpora[0], rate, None)
    sounds = read_clips([clip for name, clip in clips.items() if "artifact" in name])
    conditions = own_noise([Recording(sound, rate) for sound in sounds], rate)
    return [each._replace(name="artifacts") for each in conditions]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="hear the half that it was tuned on")
    half = int(not parser.parse_args().tuning)
    task, bundle = load_task("circor2022-transfer"), shipped_bundle()
    others = map(high_passed, (noises.knocks, noises.rattle, noises.notes, noises.music))
    bands = starmap(in_band, ((40, 120), (80, 250), (150, 300)))
    conditions = [*chain(CONDITIONS[1:], *others, *bands, artifacts(task.rate))]
    rows = [r for r in sample(task, len(task.rows)) if zlib.crc32(r.group.encode()) % 2 == half]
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
