"""systole's lessons, with more murmurs in diastole, loud noise and steep filters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from pcgarena.frontend.spectral import MelPower
from pcgarena.models import Setup, TrainingSet

from ..systole import clips
from ..systole import lessons as systole
from ..systole.clips import UNKNOWN, Clip
from ..systole.lessons import NO_HEART, Lesson
from ..systole.mixer import murmur_envelope
from ..systole.noises import RATE
from .hearts import draw_heart
from .mixer import Mixer, diastolic_envelope

# By so much a murmur must raise its three loudest bands over the gaps between the sounds.
_AUDIBLE_DECIBELS = 4


@dataclass(frozen=True)
class Harder:
    """The share of the lessons that get each change."""

    # Hearts that are drawn as sound, in place of a recording.
    synthetic: float
    # This is a share of the murmurs that are added or drawn.
    diastolic: float
    # These are shares of the hearts that are not left untouched.
    loud_noise: float
    low_pass: float
    high_pass: float


def _in_murmur(envelope: np.ndarray) -> np.ndarray:
    return np.select([envelope > 0.3, envelope > 0], [1, UNKNOWN], 0)


def _if_audible(lesson: Lesson) -> Lesson:
    """A made-up murmur that was drowned teaches nothing, or noise would be taken for a murmur."""
    if lesson.murmur != 1:
        return lesson
    within = lesson.in_murmur == 1
    without = (lesson.in_murmur == 0) & (lesson.phase // 2 % 2 == 1)
    if not within.any() or not without.any():
        return lesson
    level = 10 * np.log10(lesson.power + 1e-20)
    rise = level[within].mean(axis=0) - level[without].mean(axis=0)
    if np.sort(rise)[-3:].mean() > _AUDIBLE_DECIBELS:
        return lesson
    return lesson._replace(murmur=UNKNOWN, in_murmur=np.where(within, UNKNOWN, lesson.in_murmur))


class Lessons(systole.Lessons):
    mixer: Mixer

    def __init__(
        self,
        train: TrainingSet,
        setup: Setup,
        *,
        noises: int,
        hearts: int,
        harder: dict[str, float],
        **settings: Any,
    ) -> None:
        super().__init__(train, setup, noises=0, **settings)
        assert setup.card.frontend is not None
        bands, rng = setup.card.frontend.branches[0][0], np.random.default_rng(setup.seed)
        assert isinstance(bands, MelPower)
        self.mixer, self.harder = Mixer(bands, self.frames, noises, rng), Harder(**harder)
        self.hearts = [self._synthetic(bands, rng) for _ in range(hearts)]

    def _synthetic(self, bands: MelPower, rng: Generator) -> Lesson:
        heart = draw_heart(self.harder.diastolic, rng)
        middles = ((np.arange(self.frames) + 0.5) * self.hop * RATE).astype(int)
        power = bands(heart.sound[None], RATE)[0, : self.frames]
        in_murmur = _in_murmur(heart.murmur_envelope[middles])
        return Lesson(power, 2 * heart.position[middles], in_murmur, heart.murmur, UNKNOWN)

    def _lesson(self, at: int, rng: Generator) -> Lesson:
        lesson = super()._lesson(at, rng)
        # Noise that covers a heart is no evidence against a murmur.
        return lesson._replace(murmur=UNKNOWN) if lesson.phase[0] == NO_HEART else lesson

    def _heart(self, at: int, rng: Generator) -> Lesson:
        if rng.random() >= self.harder.synthetic:
            return self._recorded(at, rng)
        lesson = self.hearts[rng.integers(len(self.hearts))]
        if rng.random() < 0.5:
            return lesson
        return _if_audible(lesson._replace(power=self._degraded(lesson.power, rng)))

    def _recorded(self, at: int, rng: Generator) -> Lesson:
        murmur, unclear = self.murmur[at], UNKNOWN
        untouched = rng.random() < self.shares.untouched
        replayed = None if untouched else self._replayed(at, rng)
        power, position = replayed or clips.crop(self.clips[at], self.frames, rng)
        in_murmur = np.full(self.frames, 0 if murmur == 0 else UNKNOWN)
        if murmur == 1:
            in_murmur[(position > 3.3) & (position < 3.8)] = 0
            in_murmur[(position > 1.1) & (position < 1.6)] = 1
        elif murmur == 0 and replayed and rng.random() < self.shares.added_murmur:
            power, envelope = self._with_murmur(power, position, rng)
            murmur, in_murmur = 1, _in_murmur(envelope)
        if untouched:
            unclear = self.unclear[at]
        else:
            power = self._degraded(power, rng)
        phase = np.where(position == UNKNOWN, UNKNOWN, 2 * position)
        lesson = Lesson(power, phase, in_murmur, murmur, unclear)
        # A real murmur keeps its label even when drowned, so that noise is not taken for health.
        return lesson if self.murmur[at] == 1 else _if_audible(lesson)

    def _replayed(self, at: int, rng: Generator) -> Clip | None:
        """Beats at a new rate, in which every frame's position is known."""
        beats = self.beats[at]
        if beats is None or rng.random() >= self.shares.retimed:
            return None
        if self.murmur[at] == 0 and rng.random() < self.shares.drawn:
            position = clips.steady_positions(self.frames, self.hop, rng)
            return Clip(self.mixer.drawn_heart(position, rng), position)
        return clips.retime(beats, self.frames, rng.random() < self.shares.premature, rng)

    def _with_murmur(
        self, power: np.ndarray, position: np.ndarray, rng: Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        if rng.random() < self.harder.diastolic:
            envelope = diastolic_envelope(position, rng)
            return self.mixer.with_rumble(power, envelope, rng), envelope
        envelope = murmur_envelope(position, rng)
        return self.mixer.with_murmur(power, envelope, rng), envelope

    def _degraded(self, power: np.ndarray, rng: Generator) -> np.ndarray:
        power = self.mixer.elsewhere(power, self.clinic, rng)
        if rng.random() < self.harder.loud_noise:
            power = self.mixer.drowned(power, rng)
        chance = rng.random()
        if chance < self.harder.low_pass + self.harder.high_pass:
            power = self.mixer.filtered(power, chance < self.harder.low_pass, rng)
        return power
