"""Classify one recording from Python."""

import os
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.audio.scale import within_full_scale
from pcgarena.audio.sound import Sound
from pcgarena.bundle.files import Bundle, read_bundle
from pcgarena.errors import ArenaError
from pcgarena.verdict.answer import Answer
from pcgarena.verdict.panel import Panel
from pcgarena.verdict.record import ear

_MOST_CHANNELS = 8


def predict(
    path_or_array: str | os.PathLike[str] | ArrayLike | Recording,
    bundle: str | os.PathLike[str] | Bundle | None = None,
    rate: int | None = None,
    *,
    model: str | os.PathLike[str] | Bundle | None = None,
) -> Answer:
    """The class of a recording, its beats and its heart rate. This is not a diagnosis.

    Give an audio file, or an array of samples with its `rate` in hertz. Of several channels,
    the one with the heart is used. `bundle` is a name in the zoo or a .pcgb file, and by
    default the one that ships. `model` is another name for it, as `--model` is.
    """
    if bundle is not None and model is not None:
        raise ArenaError("Give either bundle or model, not both.")
    heard, opened = _open(path_or_array, rate), open_bundle(bundle if model is None else model)
    return Panel([opened]).opinions(*heard)[0].answer(opened.manifest)


def embed(
    path_or_array: str | os.PathLike[str] | ArrayLike | Recording,
    bundle: str | os.PathLike[str] | Bundle | None = None,
    rate: int | None = None,
    *,
    model: str | None = None,
) -> np.ndarray:
    """A recording's last hidden features, as one vector: the mean over its windows.

    The arguments are those of `predict`. `bundle`, or `model`, is a name in the zoo or a .pcgb
    file. A scikit-learn model has no hidden layer, and gives the features of its front end.
    """
    panel = Panel([open_bundle(model or bundle)])
    return panel.hidden(*_open(path_or_array, rate))[0].astype(np.float32)


def open_bundle(bundle: str | os.PathLike[str] | Bundle | None) -> Bundle:
    if bundle is None:
        return ear()
    return bundle if isinstance(bundle, Bundle) else read_bundle(os.fspath(bundle))


def _open(
    given: str | os.PathLike[str] | ArrayLike | Recording, rate: int | None
) -> tuple[Recording, str]:
    """The recording, and what to call it in a message."""
    if isinstance(given, str | os.PathLike):
        recording = audio.read(name := os.fspath(given), quiet=True)
    elif isinstance(given, Recording):
        name, recording = "the recording", given
    elif rate is None:
        raise ArenaError("An array of samples needs its rate in hertz, as in rate=4000.")
    else:
        name, recording = "the array", _from_array(as_floats(given, "The array"), checked(rate))
    if rate not in (None, recording.rate):
        raise ArenaError(f"rate is {rate}, but {name} is at {recording.rate} Hz. Leave rate out.")
    return recording, name


def _from_array(samples: np.ndarray, rate: int) -> Recording:
    if not samples.size:
        raise ArenaError("The array is empty.")
    if samples.ndim not in (1, 2) or samples.size // max(samples.shape) > _MOST_CHANNELS:
        raise ArenaError(
            f"The array has the shape {samples.shape}. Give one recording, as (samples,) or as "
            "(samples, channels)."
        )
    if max(samples.shape) > audio.MAX_SECONDS * rate:
        raise ArenaError(f"The array is over the limit of {audio.MAX_SECONDS:,} s of sound.")
    rows = np.atleast_2d(samples)
    mono, notes = audio.heart_channel(rows if len(rows) > rows.shape[1] else rows.T, rate)
    if mono.min() == mono.max():
        raise ArenaError("The array is silent.")
    return as_recording(mono, rate, notes)


def checked(rate: object) -> int:
    if not isinstance(rate, Real) or rate not in range(audio.MIN_RATE, audio.MAX_RATE + 1):
        raise ArenaError(
            f"The rate must be a whole number from {audio.MIN_RATE:,} to {audio.MAX_RATE:,} Hz, "
            f"not {rate!r}."
        )
    return int(float(rate))


def as_floats(array: ArrayLike, name: str) -> np.ndarray:
    """PCM fills its type, as scipy.io.wavfile reads it. Python's whole numbers have no width."""
    try:
        given = np.asarray(array)
    except ValueError as error:
        raise ArenaError(f"{name}'s rows differ in length. Give one recording.") from error
    if given.dtype.kind not in "iuf":
        raise ArenaError(
            f"{name} must be an array of numbers. For the bytes of 16-bit sound, give "
            'np.frombuffer(raw, "<i2").'
        )
    if given.dtype.kind in "iu" and given.itemsize <= 4:
        given = given / 2.0 ** (8 * given.itemsize - 1) - (given.dtype.kind == "u")
    if not np.isfinite(samples := given.astype(np.float32)).all():
        raise ArenaError(f"{name} holds samples that are not finite (NaN or infinity).")
    return samples


def as_recording(mono: np.ndarray, rate: int, notes: tuple[str, ...]) -> Recording:
    """Scaled by the rule for files, so that an array, a stream and a file give one verdict."""
    sound = within_full_scale(Sound(mono, rate, notes))
    return Recording(sound.samples, rate, (*sound.notes, *audio.low_rate_notes(rate)))
