import struct
import sys

import av
import numpy as np
import pytest
from recorders import heartbeat, recorded
from samples import encoded, noise, save
from scipy.signal import correlate

from pcgarena import ArenaError, audio
from pcgarena.audio.earlier import earlier_readings
from pcgarena.data.listing import list_audio

BEAT = heartbeat(0, seconds=3)
PCM = noise(0, seconds=3)
WAV = encoded(PCM)
LIST = b"LIST" + struct.pack("<I", 4) + b"INFO"


@pytest.mark.parametrize(
    ("container", "codec", "options"),
    [
        ("ipod", "aac", {"rate": 44_100, "layout": "stereo"}),
        ("ipod", "alac", {}),
        ("3gp", "aac", {"rate": 8000}),
        ("mp4", "aac", {"rate": 48_000, "movflags": "frag_keyframe+empty_moov"}),
        ("adts", "aac", {"rate": 44_100}),
        ("webm", "libopus", {"live": "1"}),
        ("matroska", "pcm_f32le", {}),
        ("ogg", "libopus", {}),
        ("ogg", "flac", {}),
        ("caf", "pcm_s16le", {}),
        ("asf", "wmav2", {"rate": 44_100}),
        ("mp3", "libmp3lame", {}),
    ],
)
def test_what_phones_and_browsers_save_is_read_in_full(container, codec, options):
    recording = audio.decode(recorded(BEAT, container, codec, **options), "a")
    heard = recording.at(2000)
    assert recording.seconds == pytest.approx(3, abs=0.1) and not recording.notes
    assert correlate(heard, BEAT).max() > 0.95 * np.linalg.norm(heard) * np.linalg.norm(BEAT)


def test_a_tag_that_is_not_utf_8_does_no_harm():
    raw = recorded(BEAT, "ipod", "aac")
    assert b"Lavf" in raw
    assert audio.decode(raw.replace(b"Lavf", b"L\xe4vf"), "a").seconds == pytest.approx(3, abs=0.1)


def test_pyav_is_not_given_an_argument_that_its_current_versions_lack(monkeypatch):
    raw, opened = recorded(BEAT, "webm", "libopus"), av.open

    def current(file, container_options):
        return opened(file, container_options=container_options)

    monkeypatch.setattr(av, "open", current)
    assert audio.decode(raw, "a").seconds == pytest.approx(3, abs=0.1)


def test_a_shorter_limit_holds_only_inside_its_block():
    raw = encoded(noise(0, 121, 200), 200)
    with audio.limited_to(120), pytest.raises(ArenaError, match="limit of 2 minutes"):
        audio.decode(raw, "a")
    assert audio.decode(raw, "a").seconds == 121


def mp3_that_slows_its_bit_rate():
    """Its length, guessed from the first frame's bit rate, is far too short."""
    bare = {"write_xing": "0", "id3v2_version": "0"}
    return b"".join(
        recorded(BEAT, "mp3", "libmp3lame", bit_rate=bits, **bare) for bits in (160_000, 16_000)
    )


def test_a_stream_that_outlasts_its_header_is_read_in_full():
    chained = recorded(BEAT, "ogg", "libopus") + recorded(BEAT[::-1].copy(), "ogg", "libopus")
    for raw in (mp3_that_slows_its_bit_rate(), chained):
        assert earlier_readings(raw)[-1].seconds < 4
        assert audio.decode(raw, "a").seconds == pytest.approx(6.1, abs=0.15)


def sized(raw, at, size, order="<"):
    return raw[:at] + struct.pack(f"{order}I", size) + raw[at + 4 :]


AIFF, FLAC = encoded(PCM, form="AIFF"), encoded(PCM, form="FLAC")


@pytest.mark.parametrize(
    ("raw", "noted"),
    [
        (sized(WAV, 40, 4096), True),
        (sized(sized(WAV, 40, 4096), 4, 4132), True),
        (sized(WAV, 40, 4096) + LIST, True),
        (sized(WAV, 40, 0) + LIST, False),
        (encoded(PCM[:1000]) + encoded(PCM[1000:]), True),
        (sized(AIFF, AIFF.index(b"SSND") + 4, 4104, ">"), True),
        (sized(FLAC, 22, 0, ">"), False),
        (sized(FLAC, 22, 4096, ">"), True),
        (FLAC + b"TAG" + bytes(125), False),
        (WAV + b"TAG" + b"x" * 125, False),
        (WAV + bytes(512), False),
        (WAV + b"eko1" + struct.pack("<I", 3) + b"abc\0" + LIST, False),
    ],
    ids=range(12),
)
def test_a_wrong_length_in_a_header_loses_no_sample_and_adds_none(raw, noted):
    recording = audio.decode(raw, "a")
    assert recording.pcm.tolist() == PCM.tolist() and bool(recording.notes) == noted


@pytest.mark.parametrize("form", ["WAV", "FLAC", "webm"])
def test_a_file_that_is_cut_off_says_so(tmp_path, caplog, form):
    raw = recorded(BEAT, form, "libopus") if form == "webm" else encoded(PCM, form=form)
    recording = audio.read(save(tmp_path / "ward3", raw[: len(raw) * 4 // 5]))
    assert 1.5 < recording.seconds < 2.6
    assert "ward3: it is cut off" in caplog.text and "of the 3.0" in caplog.text


@pytest.mark.parametrize("scale", [1, 2**8, 2**16])
def test_floats_that_hold_integers_are_brought_to_full_scale(scale):
    recording = audio.decode(encoded(PCM.astype(np.float64) * scale, subtype="FLOAT"), "a")
    assert recording.pcm.tolist() == PCM.tolist() and recording.notes


def test_floats_in_other_units_are_not_clipped_and_an_overshoot_is_left():
    for gain, peak in ((10, 7 / 8), (2, 1.4)):
        recording = audio.decode(encoded(BEAT * gain, subtype="FLOAT"), "a")
        assert np.abs(recording.samples).max() == pytest.approx(peak)


def packed_212(values):
    a, b = values[::2] & 0xFFF, values[1::2] & 0xFFF
    return np.stack([a & 255, (a >> 8) | (b >> 8 << 4), b & 255], 1).astype("u1").tobytes()


SMALL = (PCM // 128).astype(np.int32)


@pytest.mark.parametrize(
    ("form", "bits", "raw"),
    [
        ("16", 16, SMALL.astype("<i2").tobytes()),
        ("61", 16, SMALL.astype(">i2").tobytes()),
        ("80", 8, (SMALL + 128).astype("u1").tobytes()),
        ("160", 16, (SMALL + 32768).astype("<u2").tobytes()),
        ("212", 12, packed_212(SMALL)),
        ("24", 16, (SMALL << 8).astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()),
        ("32", 16, (SMALL << 16).astype("<i4").tobytes()),
    ],
    ids=range(7),
)
def test_a_wfdb_record_is_read_in_each_sample_format(tmp_path, form, bits, raw):
    save(tmp_path / "w.dat", raw)
    header = save(tmp_path / "w.hea", f"w 1 2000 6000\r\nw.dat {form} 200/mV\r\n# Age: 7\r\n")
    recording = audio.read(header)
    assert recording.rate == 2000
    np.testing.assert_array_equal(recording.samples * 2 ** (bits - 1), SMALL)


def test_a_wfdb_record_gives_its_heart_sound_and_not_its_ecg(tmp_path):
    save(tmp_path / "w.dat", np.stack([noise(1, 3), PCM], 1).tobytes())
    lines = "w 2 2000 6000\nw.dat 16 200 16 0 0 0 0 {}\nw.dat 16 200 16 0 0 0 0 {}\n"
    save(tmp_path / "w.hea", lines.format("ECG", "PCG"))
    assert audio.read(tmp_path / "w.dat").pcm.tolist() == PCM.tolist()
    with pytest.raises(ArenaError, match=r"It has: left, right.*call it PCG"):
        audio.read(save(tmp_path / "w.hea", lines.format("left", "right")))
    with pytest.raises(ArenaError, match=r"needs the file lost\.dat"):
        audio.read(save(tmp_path / "w.hea", "w 1 2000 6000\nlost.dat 16\n"))


def test_a_gap_in_a_wfdb_record_is_silence_and_a_clipped_sample_is_not(tmp_path):
    marked = PCM.copy()
    marked[8:13], marked[1000:2000] = (-20_000, -30_000, -32768, -30_000, -20_000), -32768
    save(tmp_path / "w.dat", marked.tobytes())
    recording = audio.read(save(tmp_path / "w.hea", "w 1 2000\nw.dat 16\n"))
    assert recording.samples[[10, 1500]].tolist() == [-1, 0] and "0.50 s" in recording.notes[0]


def test_the_light_install_names_what_to_add(tmp_path, monkeypatch):
    m4a, mp3 = recorded(BEAT, "ipod", "aac"), mp3_that_slows_its_bit_rate()
    for package in ("av", "wfdb"):
        monkeypatch.setitem(sys.modules, package, None)
    assert not audio.decode(WAV, "a").notes
    assert "pip install av" in audio.decode(mp3, "a").notes[0]
    for name, raw, cause in (
        ("a.m4a", m4a, "pip install av"),
        ("a.hea", "a 1 2000", "pip install wfdb"),
        ("a.wav", "Dear doctor", "is not audio"),
    ):
        with pytest.raises(ArenaError, match=cause):
            audio.read(save(tmp_path / name, raw))


def test_a_listing_has_each_recording_once_and_names_the_other_files(tmp_path):
    files = {
        "a.WAV": WAV,
        "b.wav": WAV,
        "b.hea": "b 2 2000\nb.wav 16+44\nb.dat 16",
        "b.dat": "ecg",
        "c.hea": "c 1 2000\nc.dat 16",
        "c.dat": "pcg",
        "no suffix": WAV,
        "._a.wav": "x",
        "Thumbs.db": "x",
        "more.zip": "x",
        "notes/d.txt": "x",
    }
    for name, content in files.items():
        save(tmp_path / name, content)
    found, left_out = list_audio(tmp_path)
    assert [file.name for file in found] == ["a.WAV", "b.wav", "c.hea", "no suffix"]
    assert [file.name for file in left_out] == ["more.zip", "d.txt"]
    with pytest.raises(ArenaError, match=r"holds no recording.*not audio.*d\.txt"):
        list_audio(tmp_path / "notes")
