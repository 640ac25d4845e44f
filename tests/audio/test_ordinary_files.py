import struct

import numpy as np
import pytest
from samples import encoded, noise, save

from pcgarena import ArenaError, audio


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
