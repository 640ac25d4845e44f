"""Choose the channel that holds the heart. Averaging in an idle one can bury a murmur.

Tasks hold the hashes of what was chosen, so a change here needs a reading in `earlier.py`.
"""

from collections.abc import Sequence

import numpy as np
import soxr

from pcgarena.audio.sound import SKETCH_RATE, SKETCH_SECONDS

# Channels are one sound if they correlate this well as they are, or this well without hum.
_SAME, _SAME_WITHOUT_HUM = 0.995, 0.9
_FRAMES_A_SECOND = 50
# In frames: the stretch in which a pace holds, and beats from 240 to 30 a minute.
_STRETCH, _SHORTEST_BEAT, _LONGEST_BEAT = 200, 12, 100


def heart_channel(
    samples: np.ndarray, rate: int, names: Sequence[str] = ()
) -> tuple[np.ndarray, tuple[str, ...]]:
    """One channel of float (samples, channels), with a note that says which.

    Channels that hold the same sound are averaged, and need no note.
    """
    if samples.shape[1] == 1:
        return samples[:, 0], ()
    start = np.nan_to_num(samples[: SKETCH_SECONDS * rate], posinf=0, neginf=0).astype(np.float64)
    channel, notes = choose(soxr.resample(start, rate, SKETCH_RATE), names)
    if channel is None:
        return samples.mean(axis=1), ()
    return np.ascontiguousarray(samples[:, channel]), notes


def choose(sketch: np.ndarray, names: Sequence[str] = ()) -> tuple[int | None, tuple[str, ...]]:
    """The place of the heart's channel and a note, or None for channels that are one sound."""
    if len(sketch) < SKETCH_RATE // 10 or (sketch == sketch[:, :1]).all():
        return None, ()
    sounds = np.nan_to_num(sketch.T.astype(np.float64), posinf=0, neginf=0)
    sounds -= sounds.mean(axis=1, keepdims=True)
    if _least_correlation(sounds) >= _SAME:
        return None, ()
    spectra, hertz = _without_hum(sounds), np.fft.rfftfreq(len(sketch), 1 / SKETCH_RATE)
    if _least_correlation(spectra[:, hertz >= 25]) >= _SAME_WITHOUT_HUM:
        return None, ()
    best = int(np.argmax([_likeness(each, hertz) for each in spectra]))
    names = names or (("left", "right") if len(sounds) == 2 else ())
    which = f"channel {best + 1}" + (f" ({names[best]})" if names and names[best] else "")
    return best, (
        f"its {len(sounds)} channels differ, and only {which} was used, as the most like a heart",
    )


def _least_correlation(rows: np.ndarray) -> float:
    unit = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    return float((unit @ unit.conj().T).real.min())


def _without_hum(sounds: np.ndarray) -> np.ndarray:
    """Each channel's spectrum, with narrow peaks cut down to the level around them."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal.windows import tukey

    count = sounds.shape[1]
    spectra = np.fft.rfft(sounds * tukey(count, min(0.5 * SKETCH_RATE / count, 0.2)))
    size = np.abs(spectra) + 1e-300
    around = np.exp(uniform_filter1d(np.log(size), 20 * count // SKETCH_RATE | 1))
    # A steady heart has narrow peaks too, but many of them, which raise their own surroundings.
    limit = 4 * np.minimum(uniform_filter1d(size, 20 * count // SKETCH_RATE | 1), 4 * around)
    return spectra * np.minimum(limit / size, 1)


def _likeness(spectrum: np.ndarray, hertz: np.ndarray) -> float:
    """From 0 to 1: a heart's loudness swings widely, at a steady pace, and at a low pitch."""
    power, heard = np.abs(spectrum) ** 2, (hertz >= 25) & (hertz <= 300)
    if not (energy := power[heard].sum()) > 0:
        return 0.0
    sound, hop = np.fft.irfft(spectrum * heard), SKETCH_RATE // _FRAMES_A_SECOND
    frames = (sound[: len(sound) // hop * hop] ** 2).reshape(-1, hop).mean(axis=1)
    loudness = np.sqrt(np.convolve(frames, [0.25, 0.5, 0.25], "valid"))
    stretches = np.array_split(loudness, max(len(loudness) // _STRETCH, 1))
    # Speech lies mostly above the heart's band, and an ECG or a pulse far below it.
    not_higher = energy / power[hertz >= 25].sum()
    not_lower = power[heard & (hertz >= 40)].sum() / power[(hertz >= 5) & (hertz <= 300)].sum()
    return float(np.mean([*map(_beating, stretches)]) * not_higher * min(not_lower / 0.05, 1))


def _beating(loudness: np.ndarray) -> float:
    """How widely the loudness swings, times how well its quick changes repeat a beat later."""
    from scipy.ndimage import uniform_filter1d

    # Breathing is slower, and is taken off.
    swings = loudness - uniform_filter1d(loudness, _FRAMES_A_SECOND // 2)
    if not (energy := swings @ swings) > 0:
        return 0.0
    repeats = np.correlate(swings, swings, "full")[len(swings) - 1 :] / energy
    pace = repeats[_SHORTEST_BEAT:_LONGEST_BEAT].max(initial=0.05)
    return float(pace**2 * min(swings.std() / loudness.mean() / 0.5, 1))
