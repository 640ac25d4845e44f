"""Pick the decoder for a file, and check what it gives."""

import logging
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile

from pcgarena.audio import channels, ffmpeg, matlab, ogg, sndfile, text, wfdb_records
from pcgarena.audio.names import not_audio, starts_like_audio
from pcgarena.audio.recording import Recording
from pcgarena.audio.scale import within_full_scale
from pcgarena.audio.sound import MissingLibrary, Sound, low_rate_notes
from pcgarena.errors import ArenaError

log = logging.getLogger(__package__)

MAX_FILE_BYTES = 2**30


def read(path: Path | str, quiet: bool = False) -> Recording:
    """Read a file or a WFDB record in full. Of channels that differ, it takes the heart's.

    The recording's notes are also logged as warnings, unless `quiet` is set.
    """
    path = _header_of(Path(path))
    raw = bytes_of(path)
    if path.suffix == ".hea":
        recording = checked(wfdb_records.read(path), str(path))
    else:
        recording = decode(raw, str(path))
    if not quiet:
        for note in recording.notes:
            log.warning("%s: %s.", path, note)
    return recording


def decode(raw: bytes, name: str) -> Recording:
    """Decode a file's bytes. `name` is for the error."""
    _check_size(len(raw), name)
    if matlab.is_matlab(raw):
        return checked(matlab.decode(raw, name), name)
    if text.is_text(raw) and not starts_like_audio(raw):
        return checked(text.decode(raw, name), name)
    sound = whole_sound(raw, name)
    if sound.sketch is not None:
        channel, notes = channels.choose(sound.sketch)
        if channel is not None:
            # Decoding twice takes less memory than keeping every channel.
            sound = whole_sound(raw, name, channel).noting(*notes)
    return checked(within_full_scale(sound), name)


def _header_of(path: Path) -> Path:
    """The header of the WFDB record that this is a signal file of, or else the file itself."""
    if path.suffix in (".dat", ".mat") and (header := path.with_suffix(".hea")).is_file():
        with suppress(OSError):
            if path.suffix == ".dat" or path in wfdb_records.named_files(header):
                return header
    return path


def bytes_of(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise ArenaError(f"{path} is a folder, not a recording.")
        _check_size(path.stat().st_size, str(path))
        return path.read_bytes()
    except FileNotFoundError as error:
        raise ArenaError(f"{path} cannot be read: there is no such file.") from error
    except OSError as error:
        raise ArenaError(f"{path} cannot be read: {error.strerror}.") from error


def _check_size(size: int, name: str) -> None:
    if size == 0:
        raise ArenaError(f"{name} is empty.")
    if size > MAX_FILE_BYTES:
        raise ArenaError(f"{name} is over the limit of {MAX_FILE_BYTES >> 30} GiB for one file.")


def whole_sound(raw: bytes, name: str, channel: int | None = None) -> Sound:
    """All of one channel of an audio file, or of the mean of its channels."""
    sound = _longest_reading(raw, name, channel)
    if not sound.notes and (fault := ogg.fault(raw)):
        return sound.noting(f"{fault}, and {sound.seconds:.2f} s could be read")
    return sound


def _longest_reading(raw: bytes, name: str, channel: int | None) -> Sound:
    """soundfile's reading where that is whole, and otherwise PyAV's."""
    try:
        sound, whole = sndfile.in_full(raw, name, channel)
    except soundfile.SoundFileError as error:
        try:
            if other := ffmpeg.decode(raw, name, channel):
                return other
        except MissingLibrary:
            if starts_like_audio(raw):
                raise
        raise not_audio(name) from error
    if whole:
        return sound
    try:
        if ffmpeg.seconds_held(raw, name) > sound.seconds + ffmpeg.SLACK_SECONDS:
            return ffmpeg.decode(raw, name, channel) or sound.noting(
                "only a part of it could be read"
            )
    except MissingLibrary:
        return sound.noting("it may have been read short. To be sure, add PyAV: pip install av")
    return sound


def checked(sound: Sound, name: str) -> Recording:
    if not len(sound.samples):
        raise ArenaError(f"{name} is empty: it holds no samples.")
    if not np.isfinite(sound.samples).all():
        raise ArenaError(f"{name} holds samples that are not finite (NaN or infinity).")
    if float(sound.samples.max()) - float(sound.samples.min()) < 2**-16:
        raise ArenaError(f"{name} is silent.")
    return Recording(sound.samples, sound.rate, (*sound.notes, *low_rate_notes(sound.rate)))
