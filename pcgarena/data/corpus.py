"""A corpus is a list of recordings known by their sample hashes, and a way to get them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcgarena.audio import Recording
from pcgarena.sheets import read_own_csv
from pcgarena.storage import digest

MANIFESTS = Path(__file__).parent / "manifests"
# The columns of a corpus's details that describe the disease.
DIAGNOSES = ("grade", "timing", "diagnosis")
# An archive's name, with the addresses to try for it.
Archive = tuple[str, tuple[str, ...]]


def read_details(corpus: str) -> list[dict[str, str]]:
    """What a corpus's own tables say of each `record`, if it has such tables."""
    file = MANIFESTS / "details" / f"{corpus}.csv"
    return read_own_csv(file) if file.is_file() else []


class Entry(NamedTuple):
    """One line of a manifest. `note` is the publisher's: unsure, noisy or unannotated."""

    record: str
    label: str
    group: str
    source: str
    note: str
    rate: int
    samples: int
    band_energy_ratio: float
    sha256: str
    # Where a corpus has them: the patient's overall diagnosis, the timing of a systolic murmur,
    # and the hash of the recording's beat annotations.
    outcome: str = ""
    murmur_timing: str = ""
    beats: str = ""


@dataclass(frozen=True)
class Published:
    """A recording as its publisher describes it, from which its manifest line is derived."""

    record: str
    label: str
    key: str
    source: str
    note: str
    recording: Recording
    outcome: str = ""
    murmur_timing: str = ""
    beats: np.ndarray | None = None
    # In a corpus that is known by its bytes.
    file_hash: str = ""


@dataclass(frozen=True)
class Corpus:
    name: str
    title: str
    archives: tuple[Archive, ...] = ()
    # Where the publisher has a corpus that users must bring themselves.
    page: str = ""
    # Whether its hashes are of its files. Decoders of MP3 round differently, so its samples vary.
    known_by_bytes: bool = False
    synthesise: Callable[[], Iterator[Published]] | None = None
    # A user's own corpus brings its entries, and the folder that their audio was in.
    own_entries: tuple[Entry, ...] = ()
    folder: Path | None = None
    # The archive of its beat annotations, if they are published apart. It is usable without them.
    beats_archive: Archive | None = None

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        return self.own_entries or tuple(
            Entry(
                **{column: row[column] for column in Entry._fields[:5]},
                rate=int(row["rate"]),
                samples=int(row["samples"]),
                band_energy_ratio=float(row["band_energy_ratio"]),
                sha256=row["sha256"],
                **{column: row.get(column, "") for column in Entry._field_defaults},
            )
            for row in read_own_csv(MANIFESTS / f"{self.name}.csv")
        )

    def stems(self, record: str) -> tuple[str, ...]:
        """What a record's file may be called, less its suffix."""
        stem = record.rpartition("/")[2]
        # PASCAL's original names lack the label that Kaggle's copy puts in front.
        return (stem, stem.split("_", 2)[-1]) if self.name == "pascal" else (stem,)

    @cached_property
    def key(self) -> str:
        """Names this exact audio in the cache."""
        return f"{self.name}-{digest(sorted((e.record, e.sha256, e.rate) for e in self.entries))}"
