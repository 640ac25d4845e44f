"""The frozen encoder of Whisper (Radford et al. 2022) under a logistic head, as in the template."""

import numpy as np

from pcgarena.templates.encoder import model as template

# Whisper's frames then span 50 ms every 20 ms, which suits a heart, and there are half as many.
SPEED = 2

estimator = template.estimator


def features(waveform: np.ndarray, rate: int) -> np.ndarray:
    return template.features(waveform, SPEED * rate)
