"""Train the second ear, which `predict` asks when systole's own ear finds no heartbeat.

It is systole's ear, trained on for a short while with CirCor's hearts at higher pitches and with
synthetic hearts. It is no entry of the leaderboard, and gives no class.
Run `python -m submissions.remake_second_ear` in a clone.
"""

import argparse
from typing import Any

import numpy as np
from numpy.random import Generator

from pcgarena.frontend.spectral import MelPower
from pcgarena.inference.bundle import Bundle, shipped_bundle
from pcgarena.inference.second_ear import SECOND_EAR
from pcgarena.models import Setup, TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.recipe import Recipe
from pcgarena.storage import write_file
from pcgarena.tasks.task import load_task
from submissions.drawn_hearts import draw_heart
from submissions.remake_systole import SEED, training_set
from submissions.systole.clips import UNKNOWN
from submissions.systole.ear import EarTrainer
from submissions.systole.lessons import Lesson, Lessons
from submissions.systole.model import WEIGHTS, Classifier
from submissions.systole.noises import RATE

RECIPE = Recipe(learning_rate=0.003, warmup_steps=30, weight_decay=0.05, epochs=9, batch_size=16)
DRAWN_HEARTS, DRAWN_SHARE, NO_HEART_SHARE = 4000, 0.4, 0.35
# Every third recording of CirCor is enough to keep what the ear knows.
EVERY = 3


class WiderLessons(Lessons):
    def __init__(self, train: TrainingSet, setup: Setup, **settings: Any) -> None:
        super().__init__(train, setup, **settings)
        assert setup.card.frontend is not None
        bands, rng = setup.card.frontend.branches[0][0], np.random.default_rng(setup.seed)
        assert isinstance(bands, MelPower)
        self.drawn = [self._drawn(bands, rng) for _ in range(DRAWN_HEARTS)]

    def _drawn(self, bands: MelPower, rng: Generator) -> Lesson:
        heart = draw_heart(rng)
        middles = ((np.arange(self.frames) + 0.5) * self.hop * RATE).astype(int)
        envelope = heart.murmur_envelope[middles]
        return Lesson(
            bands(heart.sound[None], RATE)[0, : self.frames],
            2 * heart.position[middles],
            np.select([envelope > 0.3, envelope > 0], [1, UNKNOWN], 0),
            heart.murmur,
            UNKNOWN,
        )

    def _lesson(self, at: int, rng: Generator) -> Lesson:
        if rng.random() >= DRAWN_SHARE:
            return super()._lesson(at, rng)
        lesson = self.drawn[rng.integers(len(self.drawn))]
        if rng.random() < 0.6:
            return lesson
        return lesson._replace(power=self.mixer.elsewhere(lesson.power, self.clinic, rng))


class SecondEar(Classifier):
    def fit(self, train: TrainingSet) -> None:
        settings = self.settings["lessons"]
        shares = settings["shares"] | {"no_heart": NO_HEART_SHARE}
        clinic = settings["clinic"] | {"pitch": 5}
        lessons = WiderLessons(train, self.setup, **settings | {"shares": shares, "clinic": clinic})
        self.ear.load(WEIGHTS)
        self.ear = self._trained("ear", self.ear, EarTrainer, RECIPE, lessons)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="A folder to search for CirCor before any download.")
    task = load_task("circor2022")
    whole = training_set(task, parser.parse_args().data)
    kept = np.flatnonzero(whole.labels != task.classes.index("unknown"))[::EVERY]
    train = TrainingSet(
        [whole.waveforms[at] for at in kept],
        (whole.labels[kept] == task.classes.index("present")).astype(int),
        [whole.groups[at] for at in kept],
        [whole.sources[at] for at in kept],
        beats=[whole.beats[at] for at in kept],
    )
    first = shipped_bundle().manifest
    card = load_model(WEIGHTS.parent, "circor2022-transfer").card
    model = SecondEar(Setup(card, first.classes, first.rate, SEED))
    model.fit(train)
    # It starts from the first ear, so it has heard all that the first did.
    manifest = first.model_copy(update={"model": "second ear"})
    write_file(SECOND_EAR, Bundle(manifest, model.to_onnx()).to_bytes())
    print(f"Wrote {SECOND_EAR}")


if __name__ == "__main__":
    main()
