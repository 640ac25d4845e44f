"""Learn when noise or a narrow band could hide a murmur, and write what `predict` reads.

CirCor's hearts are made to sound as if from other chests and stethoscopes, and some are given a
faint murmur. Each murmur that systole then hears is buried in synthetic noise. The gate learns to
tell those that systole has lost from the hearts that have no murmur and no added noise.
Run `python -m submissions.remake_masking` in a clone.
"""

import argparse
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import fft
from sklearn.linear_model import LogisticRegression

from pcgarena.audio import Recording
from pcgarena.data import store
from pcgarena.data.waveforms import locate, read_clips
from pcgarena.frontend.degrade import add_noise, band_filter, change_tempo, coloured_noise
from pcgarena.frontend.recorders import excerpt, quantise
from pcgarena.inference.masking import WEIGHTS, Measures, Weights, levels_of, measures_of
from pcgarena.inference.stretches import RATE, Stretch, find_stretches
from pcgarena.storage import write_file
from pcgarena.tasks.task import load_task
from submissions.drawn_hearts import band_noise
from submissions.systole import noises
from submissions.systole.clips import positions
from submissions.systole.mixer import murmur_envelope
from submissions.systole.noises import log_uniform

# It learns from these. The breaths, voices, cries, hum and rubbing of `robustness` are made apart.
LEARNT = (noises.hiss, noises.breath, noises.rubbing, noises.voice, noises.hum)
BURIALS = 5
# The share of CirCor's cleared hearts that lie over the limit. It was chosen, like the two measures
# and the range of stethoscopes, by looking at half of the groups of the other corpora.
UNSURE_SHARE = 0.14


def elsewhere(sound: np.ndarray, rng: Generator) -> np.ndarray:
    """Through another stethoscope, with a faint hiss of its own. Most are duller than CirCor's."""
    length = fft.next_fast_len(len(sound), real=True)
    octaves = np.log2(fft.rfftfreq(length, 1 / RATE).clip(16) / 16)
    decibels = np.cumsum(rng.normal(rng.uniform(-9, 2), 2, 7))
    gains = 10 ** (np.interp(octaves, np.arange(7), decibels) / 20)
    sound = fft.irfft(fft.rfft(sound, length) * gains, length)[: len(sound)]
    return add_noise(sound, rng.standard_normal(len(sound)), rng.uniform(35, 70))


def with_murmur(sound: np.ndarray, position: np.ndarray, rng: Generator) -> np.ndarray:
    """With a murmur from just above the rests between the beats to far above them."""
    hertz = log_uniform(rng, 90, 500)
    rests = band_filter(sound, RATE, hertz / 1.4, hertz * 1.4, 4)[position >= 3]
    level = 1.5 * np.median(np.abs(rests)) * log_uniform(rng, 1.5, 8)
    rush = band_noise(rng, hertz, rng.uniform(0.3, 0.8), len(sound))
    return sound + level * murmur_envelope(position, rng) * rush


def buried(sound: np.ndarray, rng: Generator) -> np.ndarray:
    draw = rng.random()
    if draw < 0.06:
        return quantise(band_filter(sound, RATE, None, log_uniform(rng, 90, 300), 4), 16, -6)
    if draw < 0.36:
        noise = coloured_noise(len(sound), RATE, rng.choice([0, 1, 2]), rng)
    else:
        kind = LEARNT[rng.integers(len(LEARNT))]
        noise = np.concatenate([kind(rng) for _ in range(2)])
        if rng.random() < 0.4:
            # What comes through the air lies higher than the heart's own sounds.
            noise = band_filter(noise, RATE, log_uniform(rng, 80, 400), None)
    return add_noise(sound, noise, rng.uniform(3, 30))


def heard(sound: np.ndarray) -> Stretch | None:
    parts, _ = find_stretches(Recording(sound.astype(np.float32), RATE))
    return max(parts, key=lambda part: part.sound.seconds, default=None)


def heart(waveform: np.ndarray, beats: np.ndarray, add: bool, rng: Generator) -> np.ndarray:
    """The longest annotated run of a recording, which is its clearer part."""
    position = positions(beats, len(waveform), 1 / RATE)
    edges = np.flatnonzero(np.diff(position >= 0, prepend=False, append=False)).reshape(-1, 2)
    run = slice(*edges[np.diff(edges).argmax()])
    sound = with_murmur(waveform[run], position[run], rng) if add else waveform[run]
    sound = elsewhere(change_tempo(sound, RATE, rng.uniform(0.7, 1.05)), rng)
    return excerpt(sound, RATE, rng.choice([3, 6, 8, 8, 8]), rng)


def examples(data: str | None) -> Iterator[tuple[Measures, bool]]:
    """Each sound in which systole hears no murmur, and whether there is one."""
    task, rng = load_task("circor2022"), np.random.default_rng(0)
    (corpus,) = task.corpora
    clips, beats = locate(corpus, RATE, data), store.annotations(corpus, data)
    for row in task.rows:
        # A murmur at one place on a chest may be faintly there at the others.
        absent = row.visit_label == "absent"
        if len(beats.get(row.record, ())) < 24 or not (absent or row.label == "present"):
            continue
        added = absent and rng.random() < 0.22
        if absent and not added and rng.random() < 0.25:
            continue
        sound = heart(read_clips([clips[row.record]])[0], beats[row.record], added, rng)
        if (clean := heard(sound)) is None:
            continue
        ill, p_murmur = added or not absent, clean.probabilities[1]
        tried: list[Stretch | None] = [] if ill else [clean]
        # CirCor's loud murmurs are seldom hidden, so burying them would teach little.
        if ill and p_murmur > 0.5 and (added or p_murmur < 0.98):
            tried = [heard(buried(sound, rng)) for _ in range(BURIALS)]
        for each in tried:
            if each and each.probabilities[1] <= 0.5:
                yield measures_of(levels_of(each).rests, each.probabilities[1]), ill


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="A folder to search for CirCor before any download.")
    measures, hidden = map(np.array, zip(*examples(parser.parse_args().data), strict=True))
    floor, suspicion = weights = LogisticRegression().fit(measures, hidden).coef_[0].round(4)
    limit = np.quantile(measures[~hidden] @ weights, 1 - UNSURE_SHARE).round(3)
    learnt = Weights(format_version=1, floor=floor, suspicion=suspicion, limit=limit)
    write_file(WEIGHTS, learnt.model_dump_json(indent=1) + "\n")
    print(f"Wrote {WEIGHTS}, from {hidden.sum()} hidden murmurs and {(~hidden).sum()} hearts")


if __name__ == "__main__":
    main()
