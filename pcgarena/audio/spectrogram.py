"""A recording's spectrogram, for a person to look at."""

import io

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from pcgarena.audio.recording import Recording

COLUMNS = 1300
# Heart sounds and murmurs lie under 1 kHz. A frame lasts 48 ms, about as long as S1 or S2.
_RATE, _FRAME, _FFT = 2000, 96, 256
_DECIBELS = 60
# About the power of a tone one step high, in 24 bits. Nothing quieter is scaled up to be seen.
_SILENCE = 1e-11
_DARK_TO_BRIGHT = np.array(
    [(0, 0, 4), (81, 18, 124), (183, 55, 121), (252, 137, 97), (252, 253, 191)]
)


def spectrogram(recording: Recording) -> np.ndarray:
    """Decibels below the loudest point, with a row for each frequency from 0 Hz to 1 kHz."""
    samples = recording.at(_RATE)
    frames = sliding_window_view(np.pad(samples - samples.mean(), _FRAME // 2), _FRAME)
    chosen = frames[np.linspace(0, len(frames) - 1, COLUMNS).round().astype(int)]
    power = np.abs(np.fft.rfft(chosen * np.hanning(_FRAME), _FFT)).T ** 2
    return 10 * np.log10(power / max(power.max(), _SILENCE) + 1e-12)


def coloured(decibels: np.ndarray) -> np.ndarray:
    """Pixels of red, green and blue, with the highest frequency at the top."""
    stops = np.linspace(-_DECIBELS, 0, len(_DARK_TO_BRIGHT))
    return np.stack([np.interp(decibels[::-1], stops, each) for each in _DARK_TO_BRIGHT.T], -1)


def picture(recording: Recording) -> bytes:
    """As a JPEG file."""
    pixels = coloured(spectrogram(recording)).astype(np.uint8)
    Image.fromarray(pixels).save(file := io.BytesIO(), "jpeg", quality=85)
    return file.getvalue()
