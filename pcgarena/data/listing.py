"""List the recordings in a folder, and every other file with the reason that it is left out."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pcgarena import audio
from pcgarena.audio.wfdb_records import named_files
from pcgarena.data.archives import is_archive
from pcgarena.errors import ArenaError, some


class Listing(NamedTuple):
    """`files` are for `audio.read`. `left_out` gives each other file's reason."""

    files: list[Path]
    left_out: dict[Path, str]


def walk(folder: Path, on_error: Callable[[OSError], None] | None = None) -> Iterator[Path]:
    """Every file under a folder in name order, following links but never in a circle."""
    seen = set()
    for parent, folders, files in os.walk(folder, onerror=on_error, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if name not in ("__MACOSX", ".git"))
        yield from (Path(parent, name) for name in sorted(files))


def list_audio(folder: Path) -> Listing:
    """The recordings under a folder. It is an error if there are none.

    A WFDB record is listed once: by its audio file if it has one, and otherwise by its header.
    What an operating system leaves beside files is passed over.
    """
    errors: list[OSError] = []
    listing = sort_out(walk(folder, errors.append))
    listing.left_out.update({Path(e.filename): "a folder that cannot be opened" for e in errors})
    if not listing.files:
        others = " ".join(describe_left_out(listing.left_out, folder))
        raise ArenaError(
            f"{folder} holds no recording: expected {audio.FORMATS}. {others or 'It is empty.'}"
        )
    return listing


def sort_out(files: Iterable[Path]) -> Listing:
    """Tell the recordings among some files from the rest."""
    found = [file for file in files if not audio.is_litter(file)]
    listing, parts = Listing([], {}), _parts_of_records(found)
    stems = {f.with_suffix("") for f in found if audio.is_audio(f) or f.suffix == ".hea"}
    for file in found:
        if file in parts:
            continue
        if reason := _reason_to_leave_out(file, stems):
            listing.left_out[file] = reason
        else:
            listing.files.append(file)
    return listing


def describe_left_out(left_out: dict[Path, str], folder: Path, most: int = 20) -> list[str]:
    """One sentence for each reason, which names its first `most` files from `folder`."""
    names: dict[str, list[str]] = {}
    for file, reason in left_out.items():
        names.setdefault(reason, []).append(file.relative_to(folder).as_posix())
    return [f"Left out ({reason}): {some(each, most)}." for reason, each in names.items()]


def _parts_of_records(files: list[Path]) -> set[Path]:
    """The files of WFDB records, other than the one that stands for each record."""
    parts: set[Path] = set()
    audio_stems = {file.with_suffix("") for file in files if audio.is_audio(file)}
    for header in (file for file in files if file.suffix == ".hea" and file.is_file()):
        with suppress(OSError):
            named = named_files(header)
            sounds = [file for file in named if audio.is_audio(file)]
            parts.update(set(named) - set(sounds) - {header})
            # A copy of a corpus may have its WAV files as FLAC, beside the same headers.
            if any(sound.with_suffix("") in audio_stems for sound in sounds):
                parts.add(header)
    return parts


def _reason_to_leave_out(file: Path, stems: set[Path]) -> str | None:
    """`stems` are the audio files and WFDB headers, without their suffixes."""
    if file.exists() and not file.is_file():
        return "not an ordinary file"
    if audio.is_audio(file) or file.suffix == ".hea":
        return None
    if is_archive(file):
        return "an archive, which must be unpacked first"
    try:
        with file.open("rb") as opened:
            if audio.starts_like_audio(opened.read(12)):
                return None
    except OSError:
        return "cannot be opened"
    if file.suffix.lower() in (".dat", ".pcm", ".raw"):
        return "samples with no header to give their rate"
    # Beside a recording of the same name, such a file is its annotation or a copy of it.
    if file.suffix.lower() in audio.SAMPLE_SUFFIXES and file.with_suffix("") not in stems:
        return _reason_it_is_no_recording(file)
    return "not audio"


def _reason_it_is_no_recording(file: Path) -> str | None:
    """A recording with a fault has none, so that it is listed and its fault is told."""
    if not 0 < file.stat().st_size <= audio.MAX_FILE_BYTES:
        return "not audio"
    try:
        audio.read(file, quiet=True)
    except audio.NotARecording as error:
        return error.reason
    except ArenaError:
        return None
    return None
