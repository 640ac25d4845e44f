"""How much of a recording lies where heart sounds do."""

import numpy as np

from pcgarena.audio.recording import Recording


def band_energy_ratio(recording: Recording, quick: bool = False) -> float:
    """Lai et al.'s (2025) quality measure: energy in 20 to 700 Hz over the rest, at 2 kHz.

    `quick` takes half the time in single precision, which is good to five digits.
    """
    samples = recording.at(2000)
    # SciPy keeps its tables for the last 16 lengths, which for long recordings fill the memory.
    if quick and len(samples) < 2**19:
        from scipy.fft import rfft

        energy = np.abs(rfft(samples)).astype(np.float64) ** 2
    else:
        energy = np.abs(np.fft.rfft(samples.astype(np.float64))) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / 2000)
    inside = (hertz >= 20) & (hertz <= 700)
    return float(energy[inside].sum() / (energy[~inside].sum() + 1e-12 * energy.sum() + 1e-30))
