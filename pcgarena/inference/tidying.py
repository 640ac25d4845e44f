"""How near systole comes to hearing a murmur once steady tones and bursts are turned down.

The ear measures each band against its mean. A hum or a few scrapes raise those means, and a murmur
that is plain in most beats is then lost.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter, uniform_filter1d

from pcgarena.data.beats import STATES
from pcgarena.frontend.waveform import Cover
from pcgarena.inference.beats import Beats
from pcgarena.inference.bundle import shipped_bundle
from pcgarena.inference.stretches import BANDS, HOP_SECONDS, RATE, Stretch

# A tone is a line of the spectrum that stands so many times above the 8 Hz around it.
_TONE, _AROUND_HZ = 4, 8
# Each state of a beat is cut into so many parts, and like parts are compared across the beats.
_PARTS = 3
# A burst stands over the quieter beats by this natural logarithm, in so many frames and bands.
_QUIETER_PERCENTILE, _BURST, _PATCH = 30, 1.2, (3, 7)


def without_tones(samples: np.ndarray, rate: int) -> np.ndarray:
    spectrum = fft.rfft(samples - samples.mean())
    sizes = np.abs(spectrum) + 1e-12
    lines = max(5, round(_AROUND_HZ * len(samples) / rate)) | 1
    around = np.exp(uniform_filter1d(np.log(sizes), lines))
    return fft.irfft(spectrum * np.minimum(1, _TONE * around / sizes), len(samples))


def without_bursts(power: np.ndarray, beats: Beats) -> np.ndarray:
    """(frames, bands) powers, less what does not come again with each beat."""
    part = np.full(len(power), -1)
    for start, end, state in beats.segments:
        frames = part[round(start / HOP_SECONDS) : round(end / HOP_SECONDS)]
        through = (np.arange(len(frames)) + 0.5) / max(1, len(frames))
        frames[:] = _PARTS * (STATES.index(state) + through)
    logs = np.log(power + 1e-18)
    usual = np.empty_like(logs)
    for each in np.unique(part):
        alike = logs[part == each] if each >= 0 else logs
        usual[part == each] = np.percentile(alike, _QUIETER_PERCENTILE, axis=0)
    return power / np.exp((uniform_filter(logs - usual, _PATCH) - _BURST).clip(0))


def tidied_opinion(stretch: Stretch) -> float:
    """systole's probability of a murmur in the tidied sound. It is never given as the answer."""
    ear = shipped_bundle()
    samples = without_tones(stretch.sound.at(RATE), RATE).astype(np.float32)
    power = without_bursts(BANDS(samples[None] / (samples.std() + 1e-12), RATE)[0], stretch.beats)
    seconds, frame_rate = ear.manifest.frontend.window.seconds, round(1 / HOP_SECONDS)
    spans = Cover(seconds=seconds, hop_seconds=seconds).spans(len(power), frame_rate)
    shape = round(seconds * frame_rate), power.shape[1]
    windows = np.array([np.resize(power[start:stop], shape) for start, stop in spans], np.float32)
    logarithm = ear.manifest.frontend.branches[0][-1]
    return float(ear.network([logarithm(windows, RATE)])[:, 1].mean())
