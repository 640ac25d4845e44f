"""What recorders and loggers write, with the sound that they meant. It is synthetic."""

import struct

import numpy as np
import pytest
from recorders import heartbeat
from samples import encoded

from pcgarena import ArenaError, audio
from pcgarena.audio.earlier import earlier_readings

PCM = audio.Recording(heartbeat(0, seconds=4), 2000).pcm


def in_four_bytes(values, bits, channels=1):
    data = np.repeat(values, channels).astype("<i4").tobytes()
    form = struct.pack("<IHHIIHH", 16, 1, channels, 2000, 8000 * channels, 4 * channels, bits)
    body = b"WAVEfmt " + form + b"data" + struct.pack("<I", len(data)) + data
    return b"RIFF" + struct.pack("<I", len(body)) + body


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize(("shift", "mask"), [(8, -1), (8, 2**24 - 1), (16, -1)])
def test_24_bits_in_four_bytes_are_read_at_either_end(shift, mask, channels):
    raw = in_four_bytes(PCM.astype(np.int32) << shift & mask, 24, channels)
    assert np.array_equal(audio.decode(raw, "a").pcm, PCM)


def test_20_bits_in_four_bytes_are_read():
    assert np.array_equal(audio.decode(in_four_bytes(PCM.astype(np.int32) << 4, 20), "a").pcm, PCM)


def test_16_bit_values_in_a_32_bit_file_are_not_silence():
    assert np.array_equal(audio.decode(in_four_bytes(PCM, 32), "a").pcm, PCM)
    offset = audio.decode(in_four_bytes(PCM.astype(np.int32) // 4 + 3_000_000, 32), "a")
    assert np.abs(offset.pcm - (PCM - np.median(PCM)) / 4).max() <= 2
    with pytest.raises(ArenaError, match="silent"):
        audio.decode(encoded(np.full(2000, 7, np.int32), subtype="PCM_32"), "a")


def test_a_pause_in_amr_keeps_its_time_and_is_no_damage():
    rng = np.random.default_rng(0)
    speech, background, nothing = b"\x3c", b"\x44" + bytes(5), b"\x7c"
    spoken = b"".join(speech + rng.bytes(31) for _ in range(20))
    raw = b"#!AMR\n" + nothing * 50 + (spoken + background + nothing * 29) * 2
    recording = audio.decode(raw, "a")
    assert recording.seconds == 3 and "damaged" not in str(recording.notes)
    assert earlier_readings(raw)[0].seconds == 0.8


def log(block, jitter, kept=slice(None)):
    arrivals = (np.arange(len(PCM)) // block + 1) * block / 2000
    arrivals += np.random.default_rng(0).uniform(0, jitter, len(PCM)).repeat(block)[: len(PCM)]
    rows = np.array([f"{t:.3f},{n}\n" for t, n in zip(arrivals, PCM, strict=True)])[kept]
    return ("# Sampling rate: 2000 Hz\ntime (s),adc\n" + "".join(rows)).encode()


@pytest.mark.parametrize(("block", "jitter"), [(128, 0), (100, 0.045), (500, 0)])
def test_samples_that_arrived_in_blocks_are_whole(block, jitter):
    assert np.array_equal(audio.decode(log(block, jitter), "a").pcm, PCM)


def test_a_lost_block_is_noticed():
    with pytest.raises(ArenaError, match="samples are missing"):
        audio.decode(log(128, 0, np.arange(len(PCM)) // 128 != 30), "a")
