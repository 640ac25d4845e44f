"""What `predict` clears, and what it misses: `python -m benchmarks.verdicts`.

The recordings are those of circor2022-transfer's test groups to which the clearing limit was not
fitted. `--tuning` takes the other half, on which it was. More synthetic noises, and the real ones
that PASCAL labels as artifacts, are added to the conditions of `robustness`.
"""

import argparse
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator
from itertools import chain, starmap
from pathlib import Path

import numpy as np
from numpy.random import Generator

from pcgarena import predict
from pcgarena.audio import Recording
from pcgarena.data.waveforms import locate, read_clips
from pcgarena.frontend.conditions import CONDITIONS, Condition, own_noise, with_noise
from pcgarena.frontend.degrade import band_filter
from pcgarena.harness.bundles import recordings_of
from pcgarena.harness.robustness import degraded, sample
from pcgarena.tasks.task import Row, Task, load_task
from submissions.systole import noises

# The most recordings of a source that are taken.
MOST = {"normal": 70, "abnormal": 30}
BELL = next(each for each in CONDITIONS if each[:2] == ("bell", 200))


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


def conditions_at(rate: int) -> list[Condition]:
    others = map(high_passed, (noises.knocks, noises.rattle, noises.notes, noises.music))
    bands = starmap(in_band, ((40, 120), (80, 250), (150, 300)))
    return [*chain(CONDITIONS[1:], *others, *bands, artifacts(rate))]


def taken(task: Task, label: str, halves: Container[int]) -> Iterator[tuple[Row, np.ndarray]]:
    counts, rows = Counter[str](), dict[str, Row]()
    for row in sample(task, len(task.rows)):
        if row.label == label and zlib.crc32(row.group.encode()) % 2 in halves:
            counts[row.source] += 1
            if counts[row.source] <= MOST[label]:
                rows[row.record] = row
    return ((rows[name], sound.at(task.rate)) for name, sound in recordings_of(task, rows, None))


def show_normals(task: Task, halves: Container[int]) -> None:
    normals = defaultdict(list)
    for row, waveform in taken(task, "normal", halves):
        sounds = Recording(waveform, task.rate), degraded(waveform, task.rate, row, BELL, 0)
        verdicts = [predict(sound).verdict for sound in sounds]
        for source in (row.source, "all"):
            normals[source].append(verdicts)
    for source, pairs in sorted(normals.items()):
        cleared, through_bell = (np.array(pairs) == "normal").mean(axis=0)
        said = dict(Counter(clean for clean, _ in pairs))
        print(f"Normals, {source}: {cleared:.1%} cleared, {through_bell:.1%} by the bell. {said}")


def show_missed(task: Task, halves: Container[int]) -> None:
    conditions, abnormals, missed = conditions_at(task.rate), Counter[str](), defaultdict(list)
    for row, waveform in taken(task, "abnormal", halves):
        abnormals[clean := predict(Recording(waveform, task.rate)).verdict] += 1
        for condition in conditions if clean == "abnormal" else ():
            answer = predict(degraded(waveform, task.rate, row, condition, 0))
            missed[condition[:3]].append((answer.score <= 0.5, answer.verdict == "normal"))
    print(f"Clean abnormals: {dict(abnormals)}")
    shares = {condition: np.mean(pairs, axis=0) for condition, pairs in missed.items()}
    for (name, level, unit), (unguarded, verdict) in shares.items():
        print(f"{name} {level} {unit}: {unguarded:.1%} missed unguarded, {verdict:.1%} missed")
    _, worst = np.transpose(list(shares.values()))
    print(f"At most 5% missed in {sum(worst <= 0.05)} of {len(worst)}; worst {worst.max():.1%}")


def show_michigan(folder: Path) -> None:
    counts = Counter[tuple[bool, str]]()
    for file in sorted(folder.glob("*.mp3")):
        counts["Mur" in file.name, predict(file).verdict] += 1
    for (murmur, verdict), count in sorted(counts.items()):
        print(f"Michigan's tracks {'with' if murmur else 'without'} a murmur: {count} {verdict}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="hear the half that it was tuned on")
    parser.add_argument("--michigan", type=Path, help="a folder of that library's MP3 files")
    given = parser.parse_args()
    if given.michigan:
        show_michigan(given.michigan)
    task, half = load_task("circor2022-transfer"), [0 if given.tuning else 1]
    show_normals(task, half)
    show_missed(task, half)
    print("From both halves:")
    show_normals(task, [0, 1])


if __name__ == "__main__":
    main()
