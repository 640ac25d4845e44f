"""Synthetic hearts and noises for the tests of the verdict, and a bundle of the first format."""

from pathlib import Path

import numpy as np

import pcgarena
from pcgarena.frontend.degrade import add_noise, band_filter, coloured_noise

RATE = 2000
LUBDUB = Path(pcgarena.__file__).parent / "device" / "lubdub-physionet2016.pcgb"


def heart(murmur=0.0, hertz=(50, 80), split=0.0, seconds=8, per_minute=75):
    time, period = np.arange(seconds * RATE) / RATE, 60 / per_minute
    since, systole = (time - 0.1) % period - 0.1, 0.34 * np.sqrt(period)
    rng = np.random.default_rng(0)
    sound = 0.004 * rng.standard_normal(len(time))
    thumps = [(0, hertz[0], 0.02), (systole, hertz[1], 0.013)]
    for at, pitch, width in [*thumps, (systole + split, hertz[1], 0.013)] if split else thumps:
        sound += np.exp(-0.5 * ((since - at) / width) ** 2) * np.sin(2 * np.pi * pitch * since)
    rush = band_filter(rng.standard_normal(len(time)), RATE, 120, 400, 4)
    sound += murmur * rush * np.sin(np.pi * np.clip(since / systole, 0, 1))
    return (sound / 2).astype(np.float32)


def noisy(sound, snr_db):
    return add_noise(sound, coloured_noise(len(sound), RATE, 0, np.random.default_rng(1)), snr_db)


def thump(times, seconds=0.4):
    """The stethoscope goes on or off, so many times as loud as `heart`."""
    time = np.arange(int(seconds * RATE)) / RATE
    rattle = band_filter(np.random.default_rng(3).standard_normal(len(time)), RATE, 20, 300)
    return times / 2 * rattle / np.abs(rattle).max() * np.exp(-5 * time)
