"""What a poor recorder, or a hasty hand, does to a waveform. Each returns a new one in float32."""

import io

import numpy as np
import soundfile
from numpy.random import Generator

from pcgarena.audio import Recording
from pcgarena.frontend.degrade import coloured_noise

_PHONE_RATE = 8000


def _full_scale(waveform: np.ndarray) -> np.ndarray:
    return waveform / max(np.abs(waveform).max(), 1e-12)


def phone_codec(waveform: np.ndarray, rate: int) -> np.ndarray:
    """Through GSM 06.10, the 13 kbit/s codec of a mobile call, and back."""
    sent = Recording(0.9 * _full_scale(Recording(waveform, rate).at(_PHONE_RATE)), _PHONE_RATE)
    soundfile.write(file := io.BytesIO(), sent.pcm, _PHONE_RATE, "GSM610", format="WAV")
    file.seek(0)
    heard, _ = soundfile.read(file, len(sent.samples), dtype="float32")
    return Recording(heard, _PHONE_RATE).at(rate)


def clip(waveform: np.ndarray, share: float) -> np.ndarray:
    """Flatten this share of the samples, the loudest, as too much gain does."""
    centred = waveform - waveform.mean()
    limit = np.quantile(np.abs(centred), 1 - share) or np.inf
    return _full_scale(centred.clip(-limit, limit)).astype(np.float32)


def quantise(waveform: np.ndarray, bits: int, peak_db: float) -> np.ndarray:
    """Round to so many bits, with the peak at `peak_db` of full scale."""
    steps = 2 ** (bits - 1)
    quiet = _full_scale(waveform - waveform.mean()) * 10 ** (peak_db / 20)
    return (np.rint(quiet * steps) / steps).astype(np.float32)


def excerpt(waveform: np.ndarray, rate: int, seconds: float, rng: Generator) -> np.ndarray:
    """Any stretch of so many seconds, or all of a shorter waveform."""
    size = round(seconds * rate)
    start = rng.integers(max(0, len(waveform) - size) + 1)
    return np.array(waveform[start : start + size], np.float32)


def idle_ends(
    waveform: np.ndarray, rate: int, seconds: float, below_db: float, rng: Generator
) -> np.ndarray:
    """So many seconds of a quiet room before the sound, and as many after it."""
    room = coloured_noise(2 * (size := round(seconds * rate)), rate, 1, rng)
    room *= waveform.std() / room.std() * 10 ** (-below_db / 20)
    return np.concatenate([room[:size], waveform, room[size:]], dtype=np.float32)
