"""The Michigan Heart Sound and Murmur Library. Its terms are unclear: never redistribute it."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from pcgarena import audio
from pcgarena.data.corpus import Corpus, Published

MICHIGAN = Corpus(
    "michigan",
    "Michigan Heart Sound and Murmur Library",
    page="http://www.med.umich.edu/lrc/psb_open/html/repo/primer_heartsound/primer_heartsound.html",
    known_by_bytes=True,
)


def describe(root: Path) -> Iterator[Published]:
    """Read the 23 tracks, whose names start with their numbers. Each is a group of its own."""
    for path in sorted(root.glob("[0-9][0-9]*.mp3")):
        record = f"michigan_{path.name[:2]}"
        label = "murmur" if "Mur" in path.stem else "normal"
        sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
        yield Published(record, label, record, "michigan", "", audio.read(path), file_hash=sha256)
