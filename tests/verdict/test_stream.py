"""A live stream, against the answer for a file of the same sound."""

import gc
import io
import json
import struct
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile

import pcgarena
from pcgarena import ArenaError
from pcgarena.audio.pipe import Pipe, raw_layout
from pcgarena.data.demo import synthesise
from pcgarena.verdict import hearing, stream
from pcgarena.verdict.stream import Stream

RATE = 2000


@pytest.fixture(scope="module")
def sound():
    """A minute of hearts with murmurs, then some with none."""
    made = synthesise()
    ill, _, well = (np.hstack([next(made).recording.samples for _ in range(3)]) for _ in range(3))
    return np.r_[np.resize(ill, 58 * RATE), well[: 15 * RATE + 7]]


class Trickle(io.BytesIO):
    """A pipe that hands over a few bytes at a time."""

    def read1(self, size):
        return super().read1(7)


def wav(samples, subtype="PCM_16", **more):
    soundfile.write(raw := io.BytesIO(), samples, RATE, subtype, **{"format": "WAV"} | more)
    return raw.getvalue()


def piped(raw, layout=None):
    return np.concatenate(list(Pipe(Trickle(raw), layout)))


def figures(answer):
    return answer.model_dump(exclude={"milliseconds", "seconds"})


def test_chunks_change_nothing_and_each_answer_is_that_of_a_file(sound):
    cuts = np.sort(np.random.default_rng(0).integers(0, len(sound), 300))
    expected = [figures(pcgarena.predict(sound[:n], rate=RATE)) for n in (65 * RATE, None)]
    pcm = np.column_stack([sound * 32768] * 2).astype(np.int16)
    for chunks in ([sound], np.split(pcm, [0, 1, 1, *cuts])):
        live = Stream(RATE, every=65)
        updates = [*(each for chunk in chunks for each in live.feed(chunk)), live.answer()]
        assert [each.seconds for each in updates] == [65, len(sound) / RATE]
        assert list(map(figures, updates)) == expected


@pytest.mark.parametrize(("other", "seconds"), [("hiss", 133), ("inverted", 7), ("idle", 7)])
def test_of_two_channels_the_one_that_a_file_would_use_is_heard(sound, other, seconds):
    heart = np.resize(sound[: 58 * RATE], seconds * RATE)
    hiss = np.random.default_rng(0).normal(0, 0.1, len(heart))
    both = np.column_stack([{"hiss": hiss, "inverted": -heart, "idle": 0 * heart}[other], heart])
    live = Stream(RATE, every=1000)
    for chunk in np.array_split(both, 97):
        live.feed(chunk)
    assert figures(live.answer()) == figures(pcgarena.predict(both, rate=RATE))
    assert "channels differ" in live.answer().warnings[-1]
    with pytest.raises(ArenaError, match="changed from 2 to 1"):
        live.feed(heart)


def test_memory_does_not_grow_with_the_pieces(sound, monkeypatch):
    for module in (stream, hearing):
        monkeypatch.setattr(module, "PIECE_SECONDS", 4)
        monkeypatch.setattr(module, "SHORTEST_PIECE_SECONDS", 1)
    live, held = Stream(RATE, every=1000), []
    tracemalloc.start()
    for _ in range(12):
        live.feed(sound[: 4 * RATE])
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    # One piece that was kept would add 32,000 bytes.
    assert held[-1] - held[2] < 16_000


@pytest.mark.parametrize("samples", [1, 5 * RATE])
def test_silence_has_no_heartbeat(samples):
    live = Stream(RATE)
    live.feed(np.zeros(samples))
    assert live.answer().verdict == "no heartbeat found"


@pytest.mark.parametrize("form", [{}, {"format": "WAVEX"}, {"format": "RF64"}, {"endian": "BIG"}])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "FLOAT", "ULAW"])
def test_a_pipe_gives_the_samples_that_a_file_does(subtype, form):
    raw = wav(np.random.default_rng(0).uniform(-1, 1, (22, 3)), subtype, **form)
    expected = soundfile.read(io.BytesIO(raw), dtype="float32")[0]
    np.testing.assert_array_equal(piped(raw), expected)


def test_a_headers_length_is_believed_only_where_no_sound_follows():
    samples = np.arange(1, 22)[:, None] / 128
    raw, tag = wav(samples), b"LIST" + struct.pack("<I", 30) + bytes(range(30))
    # As arecord, sox and ffmpeg write it to a pipe, and as a recorder that was cut off leaves it.
    for size in (0x80000000, 0x7FFFF000, 0xFFFFFFFF, 0, 10):
        np.testing.assert_array_equal(piped(raw[:40] + struct.pack("<I", size) + raw[44:]), samples)
    odd = wav(samples, "PCM_U8")
    for joined, times in ((raw + tag, 1), (odd, 1), (raw + raw, 2), (odd + tag + odd + raw, 3)):
        np.testing.assert_array_equal(piped(joined), np.tile(samples, (times, 1)))


@pytest.mark.parametrize(("name", "kind"), [("S16_LE", "<i2"), ("s32be", ">i4"), ("f32", "<f4")])
def test_raw_samples_are_read_by_any_tools_name(name, kind):
    scale = 1 if "f" in kind else 2 ** (8 * int(kind[-1]) - 1)
    raw = (np.array([0.5, 0.25, -0.5, 0]) * scale).astype(kind).tobytes()
    assert piped(raw + b"\1", raw_layout(RATE, 2, name)).tolist() == [[0.5, 0.25], [-0.5, 0]]


def test_24_bits_in_the_low_bytes_of_four_are_read_as_arecord_writes_them():
    raw = (np.array([2**22, -(2**21)]) & 0xFFFFFF).astype("<u4").tobytes()
    header = bytearray(wav(np.zeros(2), "PCM_32")[:44])
    header[34] = 24
    for read in (piped(bytes(header) + raw), piped(raw, raw_layout(RATE, 1, "S24_LE"))):
        assert read.tolist() == [[0.5], [-0.25]]


@pytest.fixture
def listen(cli, monkeypatch):
    def run(source, *options):
        source = io.BytesIO(source) if isinstance(source, bytes) else source
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(source))
        return cli("predict", "-", *options)

    return run


def test_the_command_prints_each_answer_and_ends_with_the_files(sound, listen):
    raw = wav(sound[: 7 * RATE])
    status, out, err = listen(raw[44:], "--rate", RATE, "--json")
    lines = [json.loads(line) for line in out.splitlines()]
    assert [(line["seconds"], line["final"]) for line in lines] == [(5, False), (7, True)]
    assert lines[1]["probabilities"] == pcgarena.predict(sound[: 7 * RATE], rate=RATE).probabilities
    assert (status, "not a diagnosis" in err) == (0, True)

    class Interrupted(io.BytesIO):
        def read1(self, size):
            if more := super().read1(size):
                return more
            raise KeyboardInterrupt

    status, out, _ = listen(Interrupted(raw))
    assert status == 0
    assert f"7.0 s  final: {lines[1]['verdict']}  p_normal" in out.splitlines()[1]


def test_the_final_line_warns_as_a_file_does(sound, listen):
    raw = wav(np.column_stack([sound[: 6 * RATE : 4], np.zeros(6 * RATE // 4)]))
    _, out, _ = listen(raw[44:], "--rate", RATE // 4, "--channels", 2)
    first, final = out.splitlines()
    for warning in ("only channel 1 (left) was used", "so low a rate can hide a murmur"):
        assert (warning in first, warning in final) == (False, True)


@pytest.mark.parametrize(
    ("raw", "options", "cure"),
    [
        (b"", [], "no sound came"),
        (bytes(100), [], "--rate 4000"),
        (bytes(100), ["--rate", 5], "must be a whole number"),
        (bytes(100), ["--rate", RATE, "--encoding", "S20_LE"], "S24_3LE"),
        (wav(np.zeros(9)), ["--rate", 4000], "Leave --rate out"),
        (wav(np.zeros(9)), ["--every", 0], "at least 0.5 s"),
        (wav(np.zeros(9)), ["--visit"], "takes no other file"),
        (wav(np.zeros(9))[:30], [], "cut off"),
        (wav(np.zeros(0)), [], "holds no samples"),
        (wav(np.zeros(9), "IMA_ADPCM"), [], "plain PCM"),
        (wav(np.full(9, np.nan), "FLOAT"), [], "not finite"),
        (wav(np.zeros(9), format="FLAC"), ["--rate", RATE], "is not WAV"),
        (wav(np.zeros(9), format="AIFF"), [], "is not WAV"),
    ],
    ids=range(13),
)
def test_a_mistake_gets_its_cure(raw, options, cure, listen):
    status, out, err = listen(raw, *options)
    assert (status, out, cure in err) == (2, "", True)


def test_bytes_are_not_taken_for_samples():
    with pytest.raises(ArenaError, match="frombuffer"):
        Stream(RATE).feed(bytes(8))
