"""Fill in a WFDB signal's invalid samples, which are NaN here.

WFDB marks one by the converter's lowest value, and so a sample that was clipped looks the same.
"""

import numpy as np

from pcgarena.audio.sound import Sound

_GAP_SECONDS, _RAMP_SECONDS = 0.05, 0.005
_NEARLY_LOWEST = -0.9


def filled(sound: Sound) -> Sound:
    """Clipping stays, a short run is bridged, and a long one is silence. None leaves a click."""
    if not (missing := np.isnan(sound.samples)).any():
        return sound
    if missing.all():
        return sound._replace(samples=np.zeros_like(sound.samples))
    places = np.flatnonzero(~missing)
    valid = sound.samples[places]
    samples = np.interp(np.arange(len(missing)), places, valid).astype(np.float32)
    # Silence is at 0, unless the sound rests clearly away from it.
    middle = np.median(valid)
    rest = middle if abs(middle) > np.median(np.abs(valid - middle)) else 0
    bridged = silent = 0
    for start, stop in np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2):
        if (size := stop - start) >= _GAP_SECONDS * sound.rate:
            from_edge = np.minimum(np.arange(size), np.arange(size)[::-1]) + 1
            kept = np.maximum(1 - from_edge / (_RAMP_SECONDS * sound.rate), 0)
            samples[start:stop] = rest + kept * (samples[start:stop] - rest)
            silent += size
        elif _dives(samples[max(start - 2, 0) : start]) or _dives(samples[stop : stop + 2][::-1]):
            samples[start:stop] = -1
        else:
            bridged += size
    sound = sound._replace(samples=samples)
    if bridged:
        sound = sound.noting(f"invalid samples ({bridged:,}) were filled in from their neighbours")
    if silent:
        sound = sound.noting(f"{silent / sound.rate:.2f} s are missing, and read as silence")
    return sound


def _dives(before: np.ndarray) -> bool:
    """Whether two samples are at the lowest value, or head for it with the next."""
    return len(before) == 2 and min(before[1], 2 * before[1] - before[0]) <= _NEARLY_LOWEST


def as_clipping(sound: Sound) -> Sound:
    """The second release took every run of under 50 ms for clipping."""
    from scipy.ndimage import binary_opening

    missing = np.isnan(sound.samples)
    gaps = binary_opening(missing, np.ones(sound.rate // 20))
    sound.samples[missing], sound.samples[gaps] = -1, 0
    return sound
