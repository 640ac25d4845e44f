"""What the ear finds in a recording, once, whichever model then classifies it.

A long recording is heard a piece at a time, and the pieces' findings add up. So a live stream need
keep only one piece, and it ends with the answer of the whole file.
"""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pcgarena.audio import Recording, band_energy_ratio
from pcgarena.frontend.waveform import Cover
from pcgarena.verdict import trim
from pcgarena.verdict.answer import BRIEF, COARSE, MUFFLED, NOISY, SUSPECT, Doubt, Findings
from pcgarena.verdict.beats import Beats, find_beats, join_windows
from pcgarena.verdict.record import NUMBERS, ear

PIECE_SECONDS = 60
# A remainder shorter than this stays with the piece before it.
SHORTEST_PIECE_SECONDS = 10
# The phases of S1 and S2, and those of diastole.
SOUND_PHASES, REST_PHASES = [0, 1, 4, 5], [6, 7]


class Stretch(NamedTuple):
    # Seconds from the start of the recording. The beats are timed from here.
    start: float
    sound: Recording
    beats: Beats
    # For each window: the ear's probabilities, and whether it could have heard a murmur.
    probabilities: np.ndarray
    clear: np.ndarray


def pieces_of(recording: Recording) -> list[tuple[float, Recording]]:
    """Each piece, with the second at which it starts."""
    rate, samples = recording.rate, recording.samples
    last = len(samples) - SHORTEST_PIECE_SECONDS * rate
    edges = [0, *range(PIECE_SECONDS * rate, last + 1, PIECE_SECONDS * rate), len(samples)]
    return [(a / rate, Recording(samples[a:b], rate)) for a, b in pairwise(edges)]


def hear(piece: Recording, start: float = 0) -> list[Stretch]:
    """The stretches that hold beats. If there is none, one with no beats stands for the piece."""
    first, last = trim.without_silent_ends(piece.samples, piece.rate)
    sound, start = Recording(piece.samples[first:last], piece.rate), start + first / piece.rate
    heard = _each(sound, start, trim.evenly_loud(sound.samples, sound.rate))
    found = [stretch for each in heard if each.beats.heartbeat for stretch in _beating(each)]
    lengths = [each.sound.seconds for each in found]
    enough = min(max(lengths, default=0), NUMBERS.stretch_seconds)
    longest = max(heard, key=lambda each: each.sound.seconds)
    return [each for each in found if each.sound.seconds >= enough] or [longest]


def _each(sound: Recording, start: float, spans: list[trim.Span]) -> list[Stretch]:
    return [
        _listen(Recording(sound.samples[a:b], sound.rate), start + a / sound.rate) for a, b in spans
    ]


def _beating(stretch: Stretch) -> list[Stretch]:
    """Hear it again without what has no beats, such as talk that is as loud as the heart."""
    size = len(stretch.sound.samples)
    spans = trim.with_beats(stretch.beats.segments, size, stretch.sound.rate)
    again = [] if spans == [(0, size)] else _each(stretch.sound, stretch.start, spans)
    return [each for each in again if each.beats.heartbeat] or [stretch]


def _listen(sound: Recording, start: float) -> Stretch:
    rate, frontend = ear().manifest.rate, ear().manifest.frontend
    window, ((bands, logarithm),) = frontend.window, frontend.branches
    waveform = sound.at(rate)
    (power,) = frontend.model_copy(update={"branches": ((bands,),)})(waveform, rate)
    probabilities, phases = ear().network.with_phases([image := logarithm(power, rate)])
    hop = window.seconds / phases.shape[1]
    starts = [round(at / rate / hop) for at, _ in window.spans(len(waveform), rate)]
    joined = join_windows(phases, starts, max(1, int(sound.seconds / hop)))
    beats = find_beats(joined, hop, murmur=probabilities[:, 1].mean() > NUMBERS.sure_murmur)
    clear = is_clear(power, image, phases, probabilities[:, 1])
    return Stretch(start, sound, beats, probabilities, clear)


def floor_of(power: np.ndarray, image: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """For each window, diastole's decibels over the heart's sounds and its own lower pitches.

    A body's noise falls steeply with pitch, and a room's does not. The worst band counts.
    """

    def level(of: list[int]) -> np.ndarray:
        weights = phases[..., of].sum(axis=-1, keepdims=True)
        typical = np.exp((weights * image).sum(axis=1) / (weights.sum(axis=1) + 1e-3))
        bands = typical * (power.mean(axis=1) + 1e-20)
        return 10 * np.log10(bands.reshape(len(bands), -1, 4).sum(axis=2).T)

    heart, rests = level(SOUND_PHASES)[NUMBERS.heart_band], level(REST_PHASES)
    each = [
        rests[band] - (heart + rests[lower]) / 2 - spare for band, lower, spare in NUMBERS.floors
    ]
    return np.max(each, axis=0).clip(NUMBERS.lowest_floor)


def is_clear(power: np.ndarray, image: np.ndarray, phases: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Whether each window rules out a murmur. The higher the floor, the lower `p` must be."""
    log_odds = NUMBERS.limit - NUMBERS.per_decibel * floor_of(power, image, phases)
    return p < 1 / (1 + np.exp(-log_odds))


def findings_of(piece: Recording, stretches: list[Stretch]) -> Findings:
    beating, judged = [each for each in stretches if each.beats.heartbeat], Counter[Doubt | None]()
    for stretch in beating:
        for doubt in _doubts(stretch):
            judged[doubt] += stretch.sound.seconds / len(stretch.clear)  # type: ignore[assignment]
    if beating and not judged[SUSPECT] and _sure_in_half_a_window(piece):
        judged[SUSPECT] = 1
    timed = [(each.beats.seconds, rate) for each in beating if (rate := each.beats.heart_rate)]
    return Findings(
        seconds=piece.seconds,
        beat_seconds=sum(each.beats.seconds for each in beating),
        judged=judged,
        timed_seconds=sum(seconds for seconds, _ in timed),
        timed_beats=sum(seconds * per_minute / 60 for seconds, per_minute in timed),
        ratio_seconds=band_energy_ratio(piece) * piece.seconds,
    )


def _doubts(stretch: Stretch) -> list[Doubt | None]:
    """For each window, why it clears nobody."""
    sound, suspect = stretch.sound, ear().manifest.decide(stretch.probabilities)
    faults = {
        MUFFLED: sound.rate < NUMBERS.least_rate,
        BRIEF: sound.seconds < NUMBERS.least_seconds,
        COARSE: len(np.unique(sound.samples[:: sound.rate // 1000 + 1])) < NUMBERS.least_values,
    }
    fault = next(filter(faults.get, faults), None)
    return [
        SUSPECT if heard else fault or (None if clear else NOISY)
        for heard, clear in zip(suspect, stretch.clear, strict=True)
    ]


def _sure_in_half_a_window(piece: Recording) -> bool:
    """Another sound in the same window can hide the plainest murmur, or get it trimmed away."""
    rate, window = ear().manifest.rate, ear().manifest.frontend.window
    half = Cover(seconds=window.seconds / 2, hop_seconds=window.seconds / 4)
    first, last = trim.without_silent_ends(piece.samples, piece.rate)
    waveform = Recording(piece.samples[first:last], piece.rate).at(rate)
    spans = half.spans(len(waveform), rate)
    return any(ear().probabilities(waveform[a:b])[1] > NUMBERS.sure_murmur for a, b in spans)
