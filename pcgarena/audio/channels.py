"""Choose the channel that holds the heart. Averaging in an idle one can bury a murmur.

Tasks hold the hashes of what was chosen, so a change here needs a reading in `earlier.py`.
"""

from collections.abc import Sequence

import numpy as np
import soxr

from pcgarena.audio.sound import SKETCH_RATE, SKETCH_SECONDS

# Channels are one sound if they correlate this well as they are, or this well without hum.
_SAME, _SAME_WITHOUT_HUM = 0.9999, 0.9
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
    """Up to 1: a heart's loudness swings widely, at a steady pace, and at a low pitch."""
    power = np.abs(spectrum) ** 2

    def energy(low: int, high: int) -> float:
        return float(power[(hertz >= low) & (hertz <= high)].sum())

    if not energy(40, 220) > 0:
        return -np.inf
    sound = np.fft.irfft(spectrum * ((hertz >= 40) & (hertz <= 220)))
    hop = SKETCH_RATE // _FRAMES_A_SECOND
    frames = (sound[: len(sound) // hop * hop] ** 2).reshape(-1, hop).mean(axis=1)
    loudness = np.sqrt(np.convolve(frames, [0.25, 0.5, 0.25], "valid"))
    quiet, loud = np.percentile(loudness, [25, 90]) + 1e-300
    # Each share, and how much of it counts in full. Speech lies mostly above the heart's band,
    # and an ECG or a pulse far below it.
    shares = np.array(
        [
            (1 - quiet / loud) / 0.7,
            energy(25, 300) / energy(25, 1000) / 0.8,
            energy(40, 300) / energy(5, 300) / 0.05,
        ]
    )
    # The loudest tenth is cut down, or one knock would outweigh every beat.
    return _pace(np.minimum(loudness, loud)) * float(np.minimum(shares, 1).prod())


def _pace(loudness: np.ndarray) -> float:
    """How well the loudness repeats one beat later, at a pace that may wander a little."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    # Breathing is slower, and is taken off.
    swings = loudness - uniform_filter1d(loudness, _FRAMES_A_SECOND // 2)
    repeats = []
    for part in np.array_split(swings, max(len(swings) // _STRETCH, 1)):
        later = np.correlate(np.pad(part, (0, _LONGEST_BEAT)), part)
        repeats.append(maximum_filter1d(later[_SHORTEST_BEAT:] / (later[0] + 1e-300), 3))
    return float(np.mean(repeats, axis=0).max(initial=0.01))
