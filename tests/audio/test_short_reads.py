"""A file is read in full, or its recording says what was lost. The sounds are synthetic."""

import struct

import numpy as np
import pytest
from recorders import heartbeat, recorded
from samples import encoded, noise, save

from pcgarena import ArenaError, audio
from pcgarena.data.listing import list_audio

BEAT, PCM = heartbeat(0, seconds=3), noise(0, seconds=3)
SAMPLES = PCM.astype("<i2").tobytes()


@pytest.mark.parametrize(
    ("form", "mark", "offset", "size"),
    [
        ("RF64", b"ds64", 16, struct.pack("<QQ", 4000, 2000)),
        ("CAF", b"data", 4, struct.pack(">q", 4004)),
        ("AU", b".snd", 8, struct.pack(">I", 4000)),
    ],
    ids=["RF64", "CAF", "AU"],
)
def test_a_size_that_is_too_small_loses_no_sample(form, mark, offset, size):
    raw = encoded(PCM, form=form)
    at = raw.index(mark) + offset
    clean, mended = (audio.decode(r, "a") for r in (raw, raw[:at] + size + raw[at + len(size) :]))
    assert mended.sha256 == clean.sha256 and not clean.notes
    assert "header gives 1.00 s" in mended.notes[0]


@pytest.mark.parametrize("form", ["RF64", "CAF", "AU", "W64"])
def test_a_cut_is_told_in_each_container(form):
    assert "1.50 s of the 3.00 s" in audio.decode(encoded(PCM, form=form)[:-6000], "a").notes[0]


def test_a_chunk_after_the_samples_of_a_caf_file_is_not_sound():
    recording = audio.decode(encoded(PCM, form="CAF") + b"free" + (90).to_bytes(8) + b"x" * 90, "a")
    assert np.array_equal(recording.pcm, PCM) and not recording.notes


def test_a_lossless_caf_file_keeps_its_last_frame():
    assert audio.decode(recorded(BEAT, "caf", "alac", 8000), "a").seconds == 3


def test_joined_flac_files_are_all_read():
    recording = audio.decode(encoded(PCM, form="FLAC") + encoded(PCM[::-1], form="FLAC"), "a")
    assert np.array_equal(recording.pcm, np.r_[PCM, PCM[::-1]]) and "joined" in recording.notes[0]


@pytest.mark.parametrize(("container", "codec"), [("mp3", "libmp3lame"), ("ogg", "libopus")])
def test_a_lossy_file_that_lost_a_part_says_so_and_its_decoder_prints_nothing(
    container, codec, capfd
):
    raw = recorded(BEAT, container, codec)
    middle = len(raw) // 2
    assert "cut off" in audio.decode(raw[: middle + 2000], "a").notes[0]
    assert (
        "damaged" in audio.decode(raw[:middle] + bytes(2000) + raw[middle + 2000 :], "a").notes[0]
    )
    assert not audio.decode(raw, "a").notes and not capfd.readouterr().err


def test_an_ogg_file_that_lacks_a_whole_page_says_so():
    pages = recorded(BEAT, "ogg", "libopus").split(b"OggS")
    assert "may be cut off" in audio.decode(b"OggS".join(pages[:-1]), "a").notes[0]
    assert "damaged" in audio.decode(b"OggS".join(pages[:4] + pages[5:]), "a").notes[0]


def record(folder, length, names=("PCG",), padding=b""):
    save(folder / "w.dat", SAMPLES + padding)
    signals = "".join(f"w.dat 16 1 16 0 0 0 0 {name}\n" for name in names)
    return save(folder / "w.hea", f"# A note\nw {len(names)} 2000 {length}\n{signals}")


def test_a_wfdb_record_is_as_long_as_its_signal_file_less_padding(tmp_path):
    longer = audio.read(record(tmp_path, 2000))
    assert np.array_equal(longer.pcm, PCM) and "header gives 1.00 s" in longer.notes[0]
    padded = audio.read(record(tmp_path, 6000, padding=bytes(288)))
    assert np.array_equal(padded.pcm, PCM) and not padded.notes


def test_a_wfdb_refusal_names_its_one_cause(tmp_path):
    with pytest.raises(ArenaError, match=r"cut off: w.dat holds 3.00 s of the 6.00 s"):
        audio.read(record(tmp_path, 12_000))
    with pytest.raises(ArenaError, match=r"is not a WFDB header\.$"):
        audio.read(save(tmp_path / "w.hea", "Dear reader,\n"))


def test_another_signal_is_not_taken_for_a_heart_sound_in_silence(tmp_path):
    for other in ("Resp", "PLETH", "ABP"):
        with pytest.raises(ArenaError, match="no signal named as a heart sound"):
            audio.read(record(tmp_path, 3000, ("ECG", other)))
    assert "'ch2' was read as one" in audio.read(record(tmp_path, 3000, ("ECG", "ch2"))).notes[0]


def test_what_can_be_read_is_listed_as_audio(tmp_path):
    raw = recorded(BEAT, "ac3", "ac3", 32_000)
    files = [save(tmp_path / "a.ac3", raw), save(tmp_path / "b", raw)]
    assert list_audio(tmp_path).files == files
