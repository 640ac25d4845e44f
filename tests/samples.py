"""Small models and recordings that several test modules use."""

import io

import numpy as np
import soundfile

from pcgarena.harness.plan.entrant import entrant_of
from pcgarena.harness.plan.evaluation import Evaluation
from pcgarena.tasks.task import load_task

# An honest model that needs no heavy import: nearest class mean of one band's log energy.
HONEST = """
import os, sys, time
import numpy as np
from pcgarena.models import Model

def loudness(waveform):
    power = np.abs(np.fft.rfft(waveform[:8000], 8000)) ** 2
    return np.log(power[600:1400].sum() / power.sum())

class Honest(Model):
    def fit(self, train):
        x = np.array([loudness(w) for w in train.waveforms])
        self.means = np.array([x[train.labels == c].mean() for c in range(len(self.setup.classes))])

    def predict(self, waveforms):
        x = np.array([[loudness(w)] for w in waveforms])
        near = np.exp(-np.abs(x - self.means))
        return near / near.sum(axis=1, keepdims=True)

class Classifier(Honest):
    pass
"""


def overriding(fit="pass", predict="return p"):
    """The honest model with a line run after `fit`, and one that turns `p` into the answer."""
    return HONEST + (
        f"    def fit(self, train):\n        super().fit(train)\n        {fit}\n"
        f"    def predict(self, waveforms):\n"
        f"        p = super().predict(waveforms)\n        {predict}\n"
    )


def evaluation_of(task, model, folds=None, seed=0):
    task = load_task(task)
    return Evaluation.of(entrant_of(model, task.name), task, folds, seed)


def noise(seed, seconds=1.0, rate=2000):
    return np.random.default_rng(seed).integers(-9000, 9000, int(seconds * rate)).astype(np.int16)


def encoded(samples, rate=2000, form="WAV", subtype=None):
    soundfile.write(file := io.BytesIO(), samples, rate, subtype, format=form)
    return file.getvalue()


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
