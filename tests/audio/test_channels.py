"""Of channels that differ, the heart's is read. The sounds are synthetic."""

import numpy as np
import pytest
import soxr
from recorders import heartbeat, recorded
from samples import encoded, noise, save
from scipy.signal import lfilter

from pcgarena import audio

HEART = heartbeat(0, seconds=6)
TIME = np.arange(len(HEART)) / 2000
HISS = noise(1, 6) / 32768
IDLE = {
    "hiss": 3 * HISS,
    "rumble": lfilter([0.2], [1, -0.98], HISS),
    "hum": 0.8 * np.sin(2 * np.pi * 50 * TIME) + HISS / 50,
    "breath": 3 * HISS * np.sin(TIME) ** 2,
    "ECG": 0.9 * np.exp(-(((TIME % 0.8 - 0.4) / 0.015) ** 2)) + HISS / 100,
    "silence": 0 * HISS,
}


@pytest.mark.parametrize("kind", IDLE)
@pytest.mark.parametrize("place", [0, 1])
def test_the_heart_is_read_alone_from_either_channel(kind, place):
    both = np.roll(np.stack([HEART, IDLE[kind]], axis=1), place, axis=1)
    recording = audio.decode(encoded(both, subtype="FLOAT"), "a")
    assert np.array_equal(recording.samples, HEART)
    assert ("channel 1 (left)", "channel 2 (right)")[place] in recording.notes[0]


def test_a_faint_heart_is_found_among_many_channels_under_a_hum_that_they_share():
    channels = np.stack([HISS, HISS[::-1], HEART, np.roll(HISS, 99)], axis=1) / 20
    channels += IDLE["hum"][:, None] / 4 - HISS[:, None] / 200
    samples, notes = audio.heart_channel(channels, 2000)
    assert np.array_equal(samples, channels[:, 2]) and "channel 3 was" in notes[0]


@pytest.mark.parametrize("form", ["FLAC", "MP3", "OGG", "m4a"])
def test_the_heart_is_chosen_in_compressed_files(form):
    both = np.stack([HISS, HEART], axis=1)[:6000].astype(np.float32)
    if form == "m4a":
        raw = recorded(both, "ipod", "aac", layout="stereo")
    else:
        raw = encoded(soxr.resample(both, 2000, 8000), 8000, form)
    recording = audio.decode(raw, "a")
    assert np.corrcoef(recording.at(2000)[:5900], HEART[:5900])[0, 1] > 0.95
    assert "right" in recording.notes[0]


@pytest.mark.parametrize("other", [HEART, HEART / 2, HEART + HISS / 10])
def test_channels_with_one_sound_are_averaged_without_a_note(other):
    both = np.stack([HEART, other], axis=1).astype(np.float32)
    recording = audio.decode(encoded(both, subtype="FLOAT"), "a")
    assert np.array_equal(recording.samples, both.mean(axis=1)) and not recording.notes


def test_a_channel_that_is_wired_backwards_does_not_cancel_the_other():
    samples, _ = audio.heart_channel(np.stack([HEART, -HEART], axis=1), 2000)
    assert np.array_equal(np.abs(samples), np.abs(HEART))


def test_a_wfdb_record_gives_the_pcg_signal_that_holds_the_heart(tmp_path):
    pcm = audio.Recording(HEART, 2000).pcm
    save(tmp_path / "w.dat", np.stack([noise(0, 6), noise(1, 6), pcm], 1).tobytes())
    signals = "".join(f"w.dat 16 200 16 0 0 0 0 {name}\n" for name in ("ECG", "PCG", "PCG2"))
    recording = audio.read(save(tmp_path / "w.hea", f"w 3 2000\n{signals}"))
    assert np.array_equal(recording.pcm, pcm) and "(PCG2) was used" in recording.notes[0]
