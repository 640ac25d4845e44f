import io
import struct

import numpy as np
import openpyxl
import pytest
from samples import encoded, noise, save

from pcgarena import ArenaError, audio
from pcgarena.sheets import parse_number, read_table

ROWS = [["file", "patient", "p"], ["a/é.wav", "007", "0.25"], ["b.wav", "7", "1.0"]]


def text(separator=",", end="\n", rows=ROWS):
    return end.join(separator.join(row) for row in rows) + end


def workbook():
    book = openpyxl.Workbook()
    for row in (["Ward 3"], [], ROWS[0], ["a/é.wav", 7, 0.25], ["b.wav", 7, 1]):
        book.active.append(row)
    book.active["B4"].number_format = "000"
    book.create_sheet("Notes").append(["Recorded in May"])
    book.save(packed := io.BytesIO())
    return packed.getvalue()


TABLES = {
    **{
        name: text().encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    "semicolons and decimal commas": text(";").replace("0.25", "0,25"),
    "quoted decimal commas": text().replace("0.25", '"0,25"'),
    "tabs in UTF-16": text("\t", "\r\n").encode("utf-16"),
    "old Mac line ends": text(end="\r"),
    "upper-case header": text(rows=[["FILE", "Patient", "P"], *ROWS[1:]]),
    "padded": text(" , ", " \n "),
    "empty rows": text(end="\n\n,,\n"),
    "title": "Ward 3; May, 2020\n\n" + text(),
    "separator hint": "sep=;\n" + text(";"),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("form", TABLES)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    lines = read_table(save(tmp_path / "t.csv", TABLES[form]), ROWS[0])
    got = [(line["file"], line["patient"], parse_number(line["p"])) for line in lines]
    assert got == [("a/é.wav", "007", 0.25), ("b.wav", "7", 1)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text().replace("0.25", "0,25"), "line 2.*decimal comma"),
        ("file,patient,p,P\n", "two columns named p"),
        ("", "is empty"),
        (text().encode() + b"\xe9.wav,1,1", "line 4 is not UTF-8"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (workbook()[:900], "not a whole .xlsx"),
    ],
    ids=range(6),
)
def test_an_ambiguous_table_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(ArenaError, match=cause):
        read_table(save(tmp_path / "t.csv", content), ROWS[0])


def tone(rate):
    return 0.5 * np.sin(2 * np.pi * 100 * np.arange(rate) / rate)


@pytest.mark.parametrize(
    ("form", "subtype", "rate", "channels"),
    [
        *(("WAV", s, 2000, 1) for s in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        ("WAVEX", "PCM_24", 192_000, 2),
        ("WAV", "PCM_16", 1000, 2),
        ("FLAC", "PCM_16", 4000, 1),
        ("AIFF", "PCM_16", 11_025, 2),
        ("OGG", "VORBIS", 44_100, 1),
        ("MP3", "MPEG_LAYER_III", 44_100, 2),
    ],
)
def test_every_format_gives_the_same_sound(form, subtype, rate, channels):
    raw = encoded(np.tile(tone(rate)[:, None], channels), rate, form, subtype)
    np.testing.assert_allclose(
        audio.decode(raw, "a").at(2000)[200:1800], tone(2000)[200:1800], atol=0.03
    )


WAV = encoded(noise(0))


@pytest.mark.parametrize(
    "raw",
    [
        WAV + b"\0",
        WAV[:4] + struct.pack("<I", 8) + WAV[8:],
        WAV[:40] + struct.pack("<I", 0) + WAV[44:],
        WAV[:40] + struct.pack("<I", 2**32 - 1) + WAV[44:],
        WAV[:36] + b"LIST" + struct.pack("<I", 4) + b"INFO" + WAV[36:],
        WAV + b"LIST" + struct.pack("<I", 4) + b"INFO",
    ],
    ids=["stray byte", "RIFF size", "no data size", "streamed", "chunk before", "chunk after"],
)
def test_a_slightly_wrong_wav_has_the_same_samples(raw):
    assert audio.decode(raw, "a").pcm.tolist() == noise(0).tolist()


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b"", "is empty"),
        (WAV[:44], "is empty"),
        (b"Dear doctor", "is not audio"),
        (encoded(np.zeros(2000)), "is silent"),
        (encoded(np.array([0, np.nan, 1]), subtype="FLOAT"), "not finite"),
        (encoded(noise(0), 100), "100 Hz"),
        (encoded(np.zeros(1801 * 1000), 1000, "FLAC"), "30 minutes"),
    ],
    ids=range(7),
)
def test_a_useless_recording_is_named_with_its_cause(tmp_path, raw, cause):
    with pytest.raises(ArenaError, match=f"ward3.wav.*{cause}"):
        audio.read(save(tmp_path / "ward3.wav", raw))
