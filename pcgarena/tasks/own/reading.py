"""Read a user's recordings one at a time, and find the copies among them."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple
from unicodedata import normalize

from pcgarena import audio
from pcgarena.data.corpus import Entry
from pcgarena.errors import ArenaError, some
from pcgarena.sheets import fold_case
from pcgarena.tasks.duplicates.copies import CopySearch
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.labelled import Labelled

log = logging.getLogger(__name__)

_MOST_NAMED, _PROGRESS_EVERY = 20, 2000
_LOW_RATE = 1000


class Heard(NamedTuple):
    """The files that could be read, their entries, and the places of pairs that share audio."""

    found: list[Labelled]
    entries: list[Entry]
    pairs: list[tuple[int, int]]


def read_all(found: Sequence[Labelled], folder: AudioFolder, skip_bad: bool) -> Heard:
    """An entry's group is its patient, or else its own. `skip_bad` leaves out unreadable files."""
    stems = Counter(fold_case(str(each.file.with_suffix(""))) for each in found)
    kept, entries, unreadable = list[Labelled](), [], []
    with CopySearch() as search:
        for count, each in enumerate(found, 1):
            try:
                recording = audio.read(folder.path / each.file)
            except ArenaError as error:
                unreadable.append(str(error))
                reason = str(error).replace(str(folder.path / each.file), "it").rstrip(".")
                folder.left_out[each.file] = reason
                continue
            stem = str(each.file.with_suffix(""))
            record = stem if stems[fold_case(stem)] == 1 else str(each.file)
            entry = _entry(normalize("NFC", record).strip(), each, recording)
            search.add(recording, entry.sha256)
            kept.append(each)
            entries.append(entry)
            if count % _PROGRESS_EVERY == 0:
                log.info("Read %s of %s recordings", f"{count:,}", f"{len(found):,}")
        if not kept or (unreadable and not skip_bad):
            raise _refusal(unreadable)
        _warn_of_low_rates(kept, entries)
        pairs = search.pairs(lambda at: audio.read(folder.path / kept[at].file, quiet=True))
    return Heard(kept, entries, pairs)


def _entry(record: str, labelled: Labelled, recording: audio.Recording) -> Entry:
    return Entry(
        record,
        labelled.label,
        group=labelled.patient or labelled.row or f"recording {record}",
        source=labelled.source or "unknown",
        note="",
        rate=recording.rate,
        samples=len(recording.samples),
        band_energy_ratio=float(f"{audio.band_energy_ratio(recording, quick=True):.4g}"),
        sha256=recording.sha256,
    )


def _warn_of_low_rates(found: Sequence[Labelled], entries: Sequence[Entry]) -> None:
    pairs = zip(found, entries, strict=True)
    if low := [f"{each.file} ({entry.rate} Hz)" for each, entry in pairs if entry.rate < _LOW_RATE]:
        log.warning(
            "WARNING: These were recorded at under 1 kHz: %s. So low a rate can hide a murmur, and "
            "a model may learn to tell the rates apart instead of the hearts.",
            some(low),
        )


def _refusal(causes: list[str]) -> ArenaError:
    lines = ["Mend these recordings, or leave them out with --skip-bad:", *causes[:_MOST_NAMED]]
    if len(causes) > _MOST_NAMED:
        lines.append(f"and {len(causes) - _MOST_NAMED:,} more.")
    return ArenaError("\n  ".join(lines))
