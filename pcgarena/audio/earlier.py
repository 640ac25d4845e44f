"""Read files as earlier releases did. The tasks that they made hold these samples' hashes."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import soundfile

from pcgarena.audio import sndfile, wfdb_records
from pcgarena.audio.files import bytes_of, checked, whole_sound
from pcgarena.audio.names import not_audio
from pcgarena.audio.recording import Recording
from pcgarena.audio.scale import within_full_scale


class Reading(NamedTuple):
    """One way to read a file, and to decode the bytes of one in an archive."""

    read: Callable[[Path], Recording]
    decode: Callable[[bytes, str], Recording]


def decode_as_claimed(raw: bytes, name: str) -> Recording:
    """The mean of the channels, as far as the header claims, at the file's own scale."""
    try:
        return checked(sndfile.as_claimed(raw, name), name)
    except soundfile.SoundFileError as error:
        raise not_audio(name) from error


def read_as_claimed(path: Path) -> Recording:
    return decode_as_claimed(bytes_of(path), str(path))


def decode_averaged(raw: bytes, name: str) -> Recording:
    """The mean of the channels, in full."""
    return checked(within_full_scale(whole_sound(raw, name)), name)


def read_averaged(path: Path) -> Recording:
    raw = bytes_of(path)
    if path.suffix == ".hea":
        return checked(wfdb_records.read_averaged(path), str(path))
    return decode_averaged(raw, str(path))


# The second release's, and the first's.
EARLIER_READINGS = (
    Reading(read_averaged, decode_averaged),
    Reading(read_as_claimed, decode_as_claimed),
)
