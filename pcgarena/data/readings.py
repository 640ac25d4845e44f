"""Tell the owner of an older task which of its files now read otherwise than they did.

The task keeps the samples that it was made with, so that its results stay comparable.
"""

import logging
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pcgarena import audio, schema
from pcgarena.audio.earlier import read_averaged
from pcgarena.data.corpus import Corpus
from pcgarena.data.scan import Search
from pcgarena.errors import ArenaError, some
from pcgarena.storage import write_file

log = logging.getLogger(__name__)

_NOTE = "readings.json"
# A command opens a store many times, and should say this once.
_told: set[Path] = set()


class _Note(schema.Frozen):
    # Version 1 was written when channels were still averaged, so it may lack some files.
    format_version: Literal[1, 2] = 2
    changes: list[str]


def changes(search: Search) -> list[str]:
    """Each file that a finished search matched only as it was once read, and how it differs."""
    seconds = {entry.record: entry.samples / entry.rate for entry in search.corpus.entries}
    return [
        f"{file} ({_difference(Path(file), seconds[record])})"
        for record, file in sorted(search.read_as_before.items())
    ]


def _difference(file: Path, seconds: float) -> str:
    try:
        recording, averaged = audio.read(file, quiet=True), read_averaged(file)
    except ArenaError:  # It is in an archive, or in full it is over a limit.
        return "reads differently now"
    if recording.sha256 != averaged.sha256:
        return f"read differently now: {'; '.join(recording.notes) or 'at another scale'}"
    if (now := recording.seconds) == seconds:
        return "now read at another scale"
    return f"{seconds:.2f} s in the task, and now read as {now:.2f} s"


def note(store: Path, search: Search) -> None:
    """Keep a finished search's changes in the store, so that the audio need not be read again."""
    write_file(store / _NOTE, _Note(changes=changes(search)).model_dump_json())


def tell(corpus: Corpus, store: Path, data: Path | None) -> None:
    if store in _told:
        return
    _told.add(store)
    places = [place for place in (corpus.folder, data) if place and place.exists()]
    # This is advice, so a store that cannot be written to must still open.
    with suppress(ArenaError, OSError):
        if places and _is_from_an_earlier_release(store):
            log.info("Checking, once, that the files of %s read as they did", corpus.name)
            search = Search(corpus)
            deque(search.through(places), maxlen=0)
            note(store, search)
        warn(corpus, schema.load(_Note, store / _NOTE).changes)


def _is_from_an_earlier_release(store: Path) -> bool:
    return not (store / _NOTE).exists() or schema.load(_Note, store / _NOTE).format_version == 1


def warn(corpus: Corpus, changed: list[str]) -> None:
    if changed:
        log.warning(
            "WARNING: An earlier pcgarena made %s, and these of its files now read differently: "
            "%s. The task keeps the samples that it was made with, so its results stay "
            "comparable. To use the files as they read now, make a task with `pcgarena task new`.",
            corpus.name,
            some(changed, len(changed)),
        )
