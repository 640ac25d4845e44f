"""systole's ear and head, with other lessons."""

from pathlib import Path

from pcgarena.models import TrainingSet
from pcgarena.recipe import Recipe

from ..systole import model as systole
from ..systole.ear import EarTrainer
from .lessons import Lessons

# The ear after training on all of CirCor.
# `python -m submissions.remake_systole systole2` writes it.
WEIGHTS = Path(__file__).with_name("ear.npz")


class Classifier(systole.Classifier):
    def load_ear(self) -> None:
        self.ear.load(WEIGHTS)
        self.ear.eval()

    def _train_ear(self, train: TrainingSet) -> None:
        lessons = Lessons(train, self.setup, **self.settings["lessons"])
        cap = self.setup.card.training.max_steps
        recipe = Recipe(**self.settings["ear_training"], max_steps=cap)
        self.ear = self._trained("ear", self.ear, EarTrainer, recipe, lessons)
