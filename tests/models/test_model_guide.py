"""The models that docs/adding-a-model.md shows in full."""

import re
import tomllib
from pathlib import Path

import numpy as np

from pcgarena.models import Setup, TrainingSet
from pcgarena.models.card import Card
from pcgarena.models.scaffold import TEMPLATES

GUIDE = (Path(__file__).parents[2] / "docs/adding-a-model.md").read_text("utf-8")
CARD, CUSTOM_CARD, *_ = re.findall(r"(?s)```toml\n(.*?)```", GUIDE)
NETWORK, CUSTOM = re.findall(r"(?s)```python\n(.*?)```", GUIDE)


def test_the_first_model_is_the_one_that_new_writes():
    assert (TEMPLATES / "flax/model.py").read_text("utf-8") == NETWORK
    assert CARD.endswith((TEMPLATES / "flax/model.toml").read_text("utf-8"))


def test_the_model_that_trains_itself_tells_two_tones_apart():
    exec(CUSTOM, names := {})
    card = Card(**tomllib.loads(CARD.partition("kind =")[0] + CUSTOM_CARD))
    model = names["Classifier"](Setup(card, ("low", "high"), 2000, 0))
    tones = [np.sin(np.arange(9000, dtype=np.float32) * step) for step in (0.2, 0.9, 0.21, 0.91)]
    model.fit(TrainingSet(tones[:2], np.arange(2), ["a", "b"], ["s", "s"]))
    assert model.predict(tones[2:]).argmax(axis=1).tolist() == [0, 1]
