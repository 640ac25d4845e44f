"""Listen's uploads and pictures."""

import io

import numpy as np
import pytest
import wfdb
from hearts import heart
from pages import page, text
from recorders import heartbeat, recorded
from samples import encoded
from scipy.io import savemat

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.audio.spectrogram import spectrogram
from pcgarena.errors import ArenaError
from pcgarena.verdict.beats import Segment
from pcgarena.web.sound import envelope, sound_html, stretch_of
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


def test_two_wfdb_records_of_one_name_are_each_read_from_their_own_signals(tmp_path):
    files, expected = [], []
    for seed in range(2):
        samples = heartbeat(seed)[:, None].astype(float)
        wfdb.wrsamp("a", 2000, ["mV"], ["PCG"], samples, fmt=["16"], write_dir=str(tmp_path))
        files += [(name, (tmp_path / name).read_bytes()) for name in ("a.hea", "a.dat")]
        expected.append(audio.read(tmp_path / "a.hea").sha256)
    assert [each.recording.sha256 for each in read_uploads(files)] == expected


def listen_to(files):
    app = page(view="listen")
    app.file_uploader[0].set_value([(name, raw, "") for name, raw in files.items()]).run()
    return text(app), " ".join(each.value for each in app.warning)


@pytest.mark.parametrize("other", ["mitral.pcm", "mitral.zip"])
def test_a_file_that_is_left_out_keeps_the_patient_from_being_cleared(other):
    said, warned = listen_to({"aortic.wav": encoded(heart()), other: bytes(400)})
    assert "The answer for the patient is “cannot tell”" in said and f"out {other}" in warned


def test_a_warning_is_shown_for_a_file_that_is_not_the_one_drawn():
    _, warned = listen_to({"a.wav": encoded(heart(0.2)), "b.wav": encoded(heart())[:-9000]})
    assert "b.wav" in warned and "cut off" in warned


def test_a_matlab_file_with_no_rate_is_told_that_and_not_to_be_a_matlab_file():
    savemat(file := io.BytesIO(), {"pcg": heart()})
    _, warned = listen_to({"a.mat": file.getvalue()})
    assert "rate" in warned and "Choose" not in warned


def test_too_many_recordings_are_refused_before_any_is_read():
    with pytest.raises(ArenaError, match="13 recordings"):
        next(read_uploads([("a.wav", b"junk")] * 13))
