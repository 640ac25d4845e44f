"""A front end as ONNX operators, from one window of sound to the network's inputs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pcgarena.device.export import spectral, statistics, waveform
from pcgarena.device.export.builder import Tensor
from pcgarena.device.export.waveform import Shape
from pcgarena.errors import ArenaError, some
from pcgarena.frontend import Frontend
from pcgarena.frontend.spectral import FLOOR, cosine_basis
from pcgarena.frontend.step import Step
from pcgarena.frontend.waveform import LoopedWindow

Form = Callable[[Any, Tensor, Shape, int], Tensor]


def _relative_log(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    return (x / (x.mean(0) + FLOOR) + step.floor).op("Log")


def _entropy_bank(step: Any, x: Tensor, shape: Shape, rate: int) -> Tensor:
    bands = spectral.log(x @ x.graph.sparse(step.bank))
    return bands @ cosine_basis(step.filters, step.filters) if step.mel_cepstrum else bands


FORMS: dict[str, Form] = {
    "butterworth": waveform.causal_filter,
    "elliptic": waveform.causal_filter,
    "zscore": waveform.zscore,
    "peak": waveform.peak,
    "preemphasis": waveform.preemphasis,
    "wavelet": waveform.wavelet,
    "picture": waveform.picture,
    "spectrogram": spectral.spectrogram,
    "log_mel": spectral.log_mel,
    "mel_power": spectral.mel_power,
    "mel_decibels": spectral.mel_decibels,
    "spectral_shape": statistics.spectral_shape,
    "mfcc": spectral.mfcc,
    "welch": spectral.welch,
    "band_statistics": statistics.band_statistics,
    "log": lambda step, x, shape, rate: spectral.log(x),
    "relative_log": _relative_log,
    "mean_over_time": lambda step, x, shape, rate: x.mean(0).reshape(*shape[1:] or (1,)),
    "standardise": lambda step, x, shape, rate: (x - step.mean) / step.deviation,
    "entropy_bank": _entropy_bank,
}


def around_window(frontend: Frontend) -> tuple[Sequence[Step], Sequence[Step]]:
    """The shared steps before the window, and those after it."""
    at = frontend.steps.index(frontend.window)
    return frontend.steps[:at], frontend.steps[at + 1 :]


def require_forms(frontend: Frontend, model: str) -> None:
    before, after = around_window(frontend)
    steps = [*before, *after, *(step for branch in frontend.branches for step in branch)]
    if lacking := sorted({f"'{step.step}'" for step in steps if step.step not in FORMS}):
        raise ArenaError(
            f"{model} cannot be exported: its front end has no ONNX form for {some(lacking)}. Run "
            "its bundle with `pcgarena predict`, or choose a model under the shared recipe."
        )


def _through(steps: Sequence[Step], x: Tensor, shape: Shape, rate: int) -> tuple[Tensor, Shape]:
    for step in steps:
        x = FORMS[step.step](step, x, shape, rate)
        shape = step(np.ones((1, *shape), np.float32), rate).shape[1:]
    return x, shape


def network_inputs(frontend: Frontend, sound: Tensor, rate: int) -> list[Tensor]:
    """What the front end gives for a recording of just this one window, each with a batch of 1."""
    before, after = around_window(frontend)
    samples = round(frontend.window.seconds * rate)
    # The model was trained on short recordings that were filtered first and padded after.
    pads = before and not isinstance(frontend.window, LoopedWindow)
    x = sound.cut(0, waveform.sounding(sound)) if pads else sound
    x, shape = _through(before, x, (samples,), rate)
    x, shape = _through(after, waveform.padded(x, samples) if pads else x, shape, rate)
    ends = (_through(branch, x, shape, rate) for branch in frontend.branches or [()])
    return [x.reshape(1, *shape) for x, shape in ends]
