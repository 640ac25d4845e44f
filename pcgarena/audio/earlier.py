"""Read files as earlier releases did. The tasks that they made hold these samples' hashes."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import soundfile

from pcgarena.audio import files, sndfile, wfdb_records
from pcgarena.audio.recording import Recording
from pcgarena.audio.scale import within_full_scale
from pcgarena.audio.sound import AS_BEFORE
from pcgarena.errors import ArenaError


def earlier_readings(file: Path | bytes) -> list[Recording]:
    """What each earlier release made of a file, or of the bytes of one in an archive."""
    token, found = AS_BEFORE.set(True), []
    try:
        for read in _readers(file):
            with suppress(ArenaError, soundfile.SoundFileError):
                found.append(read())
    finally:
        AS_BEFORE.reset(token)
    return found


def _readers(file: Path | bytes) -> list[Callable[[], Recording]]:
    """The third release's; the second's, which averaged; the first's, which believed a header."""

    def raw() -> bytes:
        return file if isinstance(file, bytes) else files.bytes_of(file)

    if isinstance(file, Path) and file.suffix == ".hea":
        return [lambda: files.checked(wfdb_records.read_averaged(file), "")]
    return [
        lambda: files.decode(raw(), ""),
        lambda: files.checked(within_full_scale(files.whole_sound(raw(), "")), ""),
        lambda: files.checked(sndfile.as_claimed(raw(), ""), ""),
    ]
