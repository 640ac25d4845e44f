"""Listen's uploads and pictures."""

import numpy as np
import pytest
import wfdb
from recorders import heartbeat, recorded

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.errors import ArenaError
from pcgarena.verdict.beats import Segment
from pcgarena.web.sound import envelope, sound_html, spectrogram, stretch_of
from pcgarena.web.uploads import read_uploads


def test_a_zoomed_waveform_keeps_every_peak():
    samples = np.zeros(200_000, np.float32)
    samples[123_457] = 1
    for start, stop in ((0, 100), (61.7, 61.8)):
        _, high = envelope(stretch_of(Recording(samples, 2000), start, stop).samples)
        seconds = start + (stop - start) * high.argmax() / len(high)
        assert (high.max(), seconds) == (1, pytest.approx(61.73, abs=0.07))


def test_a_tone_is_drawn_at_its_frequency_whatever_the_rate():
    tone = np.sin(2 * np.pi * 250 * np.arange(44_100) / 44_100).astype(np.float32)
    rows = spectrogram(Recording(tone, 44_100)).mean(axis=1)
    assert rows.argmax() / (len(rows) - 1) == 0.25


@pytest.mark.parametrize("stop", [1, 3])
def test_a_beat_is_drawn_where_it_lies_in_the_stretch(stop):
    beats = [Segment(0.2, 0.3, "S1"), Segment(1.5, 2, "S2")]
    drawn = sound_html(stretch_of(Recording(heartbeat(0), 2000), 1, stop), 1, beats)
    assert drawn.count('class="beat S2" style="left:25.0%;width:25.0%"') == (2 if stop == 3 else 0)
    assert 'class="beat S1" style' not in drawn


def test_silence_is_drawn_as_the_quietest_colour():
    assert spectrogram(Recording(np.zeros(4000, np.float32), 2000)).max() < -60


def test_each_upload_is_read_by_its_content_even_if_two_share_a_name():
    memo = recorded(heartbeat(0), "ipod", "aac")
    read = {each.name: each for each in read_uploads([("a.wav", b"junk"), *[("memo", memo)] * 2])}
    assert read["a.wav"].error.startswith("a.wav is not audio")
    for name in ("memo", "memo (2)"):
        assert read[name].recording.seconds == pytest.approx(4, abs=0.1)


def test_a_wfdb_record_is_read_from_its_parts_and_a_missing_one_is_named(tmp_path):
    samples = heartbeat(0)[:, None].astype(float)
    wfdb.wrsamp("a", 2000, ["mV"], ["PCG"], samples, fmt=["16"], write_dir=str(tmp_path))
    header, signals = ((name, (tmp_path / name).read_bytes()) for name in ("a.hea", "a.dat"))
    record, beats = read_uploads([header, signals, ("a.tsv", b"0\t0.1\t1\n")])
    assert record.recording.sha256 == audio.read(tmp_path / "a.hea").sha256 and beats.left_out
    assert next(read_uploads([header])).error.startswith("a.hea needs the file a.dat")
    assert next(read_uploads([signals])).error.endswith("Add its header, a.hea.")


def test_too_many_recordings_are_refused_before_any_is_read():
    with pytest.raises(ArenaError, match="13 recordings"):
        next(read_uploads([("a.wav", b"junk")] * 13))
