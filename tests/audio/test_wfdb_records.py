"""WFDB's invalid samples, unknown lengths and segments. The sounds are synthetic."""

import numpy as np
import pytest
from samples import save

from pcgarena import audio

TONE = 2 * np.rint(4000 * np.sin(np.arange(2000) * 2 * np.pi * 40 / 2000)).astype("<i2")


def record(folder, samples, name="w", count=2000, gain=200):
    save(folder / f"{name}.dat", samples.astype("<i2").tobytes())
    text = f"{name} 1 2000 {count}\n{name}.dat 16 {gain}/mV 16 0 0 0 0 PCG\n"
    return save(folder / f"{name}.hea", text)


@pytest.mark.parametrize("offset", [0, 15_000])
def test_invalid_samples_leave_no_click(tmp_path, offset):
    marked = TONE + offset
    marked[[0, 300, 1999]] = marked[500:520] = marked[1012:1412] = -32768
    recording = audio.read(record(tmp_path, marked))
    steps = np.abs(np.diff(recording.pcm.astype(int)))
    assert steps.max() <= np.abs(np.diff(TONE)).max()
    assert "invalid samples (23)" in recording.notes[0] and "0.20 s" in recording.notes[1]


def test_a_count_of_0_means_the_whole_file(tmp_path):
    recording = audio.read(record(tmp_path, TONE, count=0))
    assert np.array_equal(recording.pcm, TONE) and not recording.notes


@pytest.mark.parametrize("layout", ["", "layout 0\n"])
@pytest.mark.parametrize("count", [4000, 0])
def test_segments_with_different_gains_are_read_at_one_scale(tmp_path, layout, count):
    record(tmp_path, TONE, "one")
    record(tmp_path, TONE // 2, "two", gain=100)
    save(tmp_path / "layout.hea", "layout 1 2000 0\n~ 0 200/mV 16 0 0 0 0 PCG\n")
    text = f"w/{3 if layout else 2} 1 2000 {count}\n{layout}one 2000\ntwo 2000\n"
    assert np.array_equal(audio.read(save(tmp_path / "w.hea", text)).pcm, np.tile(TONE, 2))
