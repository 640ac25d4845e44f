"""Classify one recording from Python. It needs no JAX."""

import os
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.errors import ArenaError
from pcgarena.inference.answer import Answer
from pcgarena.inference.bundle import Bundle, read_bundle, shipped_bundle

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
    recording, name = open_recording(path_or_array, rate)
    return open_bundle(bundle if model is None else model).classify(recording, name)


def open_bundle(bundle: str | os.PathLike[str] | Bundle | None) -> Bundle:
    if bundle is None:
        return shipped_bundle()
    return bundle if isinstance(bundle, Bundle) else read_bundle(os.fspath(bundle))


def open_recording(
    path_or_array: str | os.PathLike[str] | ArrayLike | Recording, rate: int | None = None
) -> tuple[Recording, str]:
    """The recording, and what to call it in a message."""
    if isinstance(path_or_array, str | os.PathLike):
        name = os.fspath(path_or_array)
        recording = audio.read(name, quiet=True)
    elif isinstance(path_or_array, Recording):
        name, recording = "the recording", path_or_array
    else:
        name, recording = "the array", _from_array(path_or_array, rate)
    if rate not in (None, recording.rate):
        raise ArenaError(f"rate is {rate}, but {name} is at {recording.rate} Hz. Leave rate out.")
    return recording, name


def _from_array(array: ArrayLike, rate: int | None) -> Recording:
    if rate is None:
        raise ArenaError("An array of samples needs its rate in hertz, as in rate=4000.")
    if not isinstance(rate, Real) or not audio.MIN_RATE <= rate <= audio.MAX_RATE or rate % 1:
        raise ArenaError(
            f"rate must be a whole number from {audio.MIN_RATE:,} to {audio.MAX_RATE:,} Hz, "
            f"not {rate!r}."
        )
    samples = _channels(array)
    if len(samples) > audio.MAX_SECONDS * rate:
        raise ArenaError(f"The array is over the limit of {audio.MAX_SECONDS:,} s of sound.")
    if not np.isfinite(samples).all():
        raise ArenaError("The array holds samples that are not finite (NaN or infinity).")
    # Floats past full scale are in a unit of their own.
    peak = np.abs(samples).max()
    scaled = (samples / peak if peak > 2 else samples).astype(np.float32)
    mono, notes = audio.heart_channel(scaled, int(rate))
    if mono.min() == mono.max():
        raise ArenaError("The array is silent.")
    return Recording(mono, int(rate), (*notes, *audio.low_rate_notes(int(rate))))


def _channels(array: ArrayLike) -> np.ndarray:
    """(samples, channels), with full scale at 1."""
    try:
        given = np.asarray(array)
    except ValueError as error:
        raise ArenaError("The array's rows differ in length. Give one recording.") from error
    if given.dtype.kind not in "iuf":
        raise ArenaError(f"Give a file's path or an array of numbers, not {type(array).__name__}.")
    if not given.size:
        raise ArenaError("The array is empty.")
    if given.ndim not in (1, 2) or given.size // max(given.shape) > _MOST_CHANNELS:
        raise ArenaError(
            f"The array has the shape {given.shape}. Give one recording, as (samples,) or as "
            "(samples, channels)."
        )
    samples = given.astype(np.float64)
    if given.dtype.kind in "iu" and given.itemsize <= 2:
        # The PCM that scipy.io.wavfile reads. Its unsigned samples rest at half of their range.
        half = 2 ** (8 * given.itemsize - 1)
        samples = samples / half - 1 if given.dtype.kind == "u" else samples / half
    if samples.ndim == 1:
        return samples[:, None]
    return samples if samples.shape[0] > samples.shape[1] else samples.T
