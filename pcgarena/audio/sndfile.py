"""Decode with soundfile: WAV, FLAC, AIFF, CAF, Ogg, MP3 and their relatives."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import soundfile

from pcgarena.audio.headers import (
    flac_streams,
    is_mp3,
    mend_chunks,
    mend_sizes,
    mp3_states_length,
    widened,
    without_flac_length,
)
from pcgarena.audio.sound import AS_BEFORE, Sound, check_limits, cut_off, end_to_end, mono

# A stream of unknown length claims the largest count, so that one is measured by reading.
_UNKNOWN_LENGTH = 2**62
_HUSHING = threading.Lock()


class _Stream(soundfile.SoundFile):
    """soundfile seeks after each read, which fails at the end of a stream of unknown length."""

    def seekable(self) -> bool:
        return False


def _blocks(file: soundfile.SoundFile) -> Iterator[np.ndarray]:
    size = min(2**20 // file.channels, max(file.frames, 1))
    while len(block := file.read(size, dtype="float32", always_2d=True)):
        yield block


def _read(file: soundfile.SoundFile, name: str, channel: int | None) -> Sound:
    with file:
        check_limits(file.frames if file.frames < _UNKNOWN_LENGTH else 0, file.samplerate, name)
        return mono(_blocks(file), file.samplerate, name, channel)


@contextmanager
def _hushed(raw: bytes) -> Iterator[None]:
    """The MP3 decoder prints complaints that name no file, and soundfile cannot turn them off."""
    with ExitStack() as stack:
        if is_mp3(raw):
            stack.enter_context(_HUSHING)
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                stack.callback(os.close, saved := os.dup(2))
                stack.callback(os.dup2, saved, 2)
                os.dup2(nowhere.fileno(), 2)
        yield


def as_claimed(raw: bytes, name: str, channel: int | None = None) -> Sound:
    """No more than the header claims, however much the file holds."""
    with _hushed(raw):
        return _read(soundfile.SoundFile(io.BytesIO(mend_chunks(raw, True).raw)), name, channel)


def in_full(raw: bytes, name: str, channel: int | None = None) -> tuple[Sound, bool]:
    """The sound, and whether it is sure to be all of it. Raises soundfile.SoundFileError."""
    if raw.startswith(b"fLaC"):
        return _joined([_flac(stream, name, channel) for stream in flac_streams(raw)], name), True
    mended = mend_sizes(raw) or mend_chunks(raw)
    plain = mended.raw if AS_BEFORE.get() else widened(mended.raw)
    with _hushed(raw):
        file = soundfile.SoundFile(io.BytesIO(plain))
        whole = mended.held > 0 and not file.subtype.startswith("MPEG")
        stated = file.frames if file.format == "MP3" and mp3_states_length(raw) else 0
        sound = _read(file, name, channel)
    if stated > len(sound.samples):
        sound = _compared(sound, stated / sound.rate)
    if mended.claimed and mended.held and len(sound.samples):
        sound = _compared(sound, sound.seconds * mended.claimed / mended.held)
    return sound, whole


def _joined(parts: list[Sound], name: str) -> Sound:
    if len(parts) == 1:
        return parts[0]
    sound = end_to_end(parts, name)
    joined = f"it is {len(parts)} files joined together, and all were read"
    return sound._replace(notes=(joined, *sound.notes))


def _flac(raw: bytes, name: str, channel: int | None) -> Sound:
    unmarked, claimed = without_flac_length(raw)
    try:
        sound = _read(_Stream(io.BytesIO(unmarked)), name, channel)
    except soundfile.SoundFileError:  # A tag after the last frame stops a read to the end.
        sound = as_claimed(raw, name, channel)
    return _compared(sound, claimed / sound.rate) if claimed else sound


def _compared(sound: Sound, claimed_seconds: float) -> Sound:
    # Many writers count their header in with the samples.
    if claimed_seconds > sound.seconds + 0.02:
        return cut_off(sound, claimed_seconds)
    if claimed_seconds < sound.seconds - 0.005:
        return sound.noting(
            f"its header gives {claimed_seconds:.2f} s, and all of its {sound.seconds:.2f} s "
            "were read"
        )
    return sound
