"""Find a corpus's recordings in folders and archives by their sample hashes, not their paths."""

import hashlib
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath

import numpy as np

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.audio.earlier import earlier_readings
from pcgarena.data import archives, beats
from pcgarena.data.corpus import Corpus, Entry
from pcgarena.data.listing import sort_out, walk
from pcgarena.errors import ArenaError, some

Found = Iterator[tuple[Entry, Recording]]

_MAX_NESTING = 4


@dataclass
class Search:
    """One pass over some places for one corpus. It remembers what it did not find, and why."""

    corpus: Corpus
    missing: dict[str, list[Entry]] = field(default_factory=dict)
    strangers: dict[str, str] = field(default_factory=dict)
    refusals: list[str] = field(default_factory=list)
    # The beat annotations that were found, by their hash.
    annotations: dict[str, np.ndarray] = field(default_factory=dict)
    # The files that match only as an earlier release read them.
    read_as_before: list[str] = field(default_factory=list)
    # The files and archives that held its recordings.
    sources: set[Path] = field(default_factory=set)
    only_beats: bool = False

    def __post_init__(self) -> None:
        for entry in () if self.only_beats else self.corpus.entries:
            self.missing.setdefault(entry.sha256, []).append(entry)
        self._hashes = set(self.missing)
        self._annotated = {entry.beats for entry in self.corpus.entries if entry.beats}
        self._unpacked = 0
        self._as_before = False

    @property
    def lacks_beats(self) -> bool:
        return len(self.annotations) < len(self._annotated)

    @property
    def unfinished(self) -> bool:
        return bool(self.missing) or self.lacks_beats

    @property
    def usable(self) -> bool:
        """Whether it has found all that the corpus cannot do without."""
        return not (self.missing if self.corpus.beats_archive else self.unfinished)

    @property
    def found_any(self) -> bool:
        return len(self.missing) < len(self._hashes)

    def through(self, places: Sequence[Path]) -> Found:
        """Yield each recording once. Archives are opened only for what loose files lack."""
        for place in places:
            if not place.exists():
                raise ArenaError(f"{place} does not exist.")
        yield from self._look(places)
        if self.missing and self.corpus.own_entries:
            self._as_before = True
            self.refusals.clear()
            yield from self._look(places)

    def _look(self, places: Sequence[Path]) -> Found:
        named = [place for place in places if not place.is_dir()]
        files = [file for place in places if place.is_dir() for file in walk(place)]
        sounds = list(filter(audio.is_audio, files + named))
        if self.corpus.own_entries:
            # A user's recordings may be WFDB records, or have any suffix.
            sounds = sort_out(files + named).files
        elif self.corpus.known_by_bytes:
            sounds = [file for file in sounds if file.suffix.lower() == ".mp3"]
        for file in sounds:
            if self.missing and file.is_file() and not self._is_annotation(file):
                yield from self._from(file, self._match(file, str(file), file))
        for file in filter(self._is_annotation, files):
            if self.lacks_beats and file.is_file() and file.stat().st_size <= beats.MAX_FILE_BYTES:
                self._annotate(file.read_bytes())
        for file in named:
            if not audio.is_audio(file):
                yield from self._from(file, self._open(file, str(file), 1))
        for file in filter(archives.is_archive, files):
            try:
                if self.unfinished:
                    yield from self._from(file, self._open(file, str(file), 1))
            except (ArenaError, OSError) as error:
                # An unrelated archive that is lying about matters only if something is missing.
                self.refusals.append(str(error))

    def _from(self, file: Path, found: Found) -> Found:
        for each in found:
            self.sources.add(file)
            yield each

    def _is_annotation(self, path: PurePath) -> bool:
        return bool(self._annotated) and beats.is_annotation(path)

    def _readings(self, file: Path | bytes) -> list[tuple[str, Recording]]:
        """What a file holds, under the hash by which the corpus would know it."""
        if self.corpus.known_by_bytes:
            raw = file if isinstance(file, bytes) else file.read_bytes()
            sha256 = hashlib.sha256(raw).hexdigest()
            return [(sha256, audio.decode(raw, ""))] if sha256 in self._hashes else []
        if self._as_before:
            return [(each.sha256, each) for each in earlier_readings(file)]
        try:
            found = audio.decode(file, "") if isinstance(file, bytes) else audio.read(file, True)
        except ArenaError:
            return []
        return [(found.sha256, found)]

    def _match(self, path: PurePath, name: str, file: Path | bytes) -> Found:
        known = False
        for sha256, recording in self._readings(file):
            if sha256 in self.missing and self.missing[sha256][0].rate == recording.rate:
                if self._as_before:
                    self.read_as_before.append(name)
                yield from ((entry, recording) for entry in self.missing.pop(sha256))
            known |= sha256 in self._hashes and sha256 not in self.missing
        if not known:
            self.strangers[path.stem.casefold()] = name

    def _annotate(self, raw: bytes) -> None:
        rows = beats.parse(raw)
        if rows is not None and (key := beats.identify(rows)) in self._annotated:
            self.annotations[key] = rows

    def _open(self, archive: Path, name: str, depth: int) -> Found:
        self._unpacked = 0 if depth == 1 else self._unpacked
        for member in archives.members(archive, name):
            inner = f"{name}/{member.path}"
            self._unpacked += member.size
            if self._unpacked > archives.MAX_UNPACKED_BYTES:
                raise ArenaError(f"{name} is refused: its nested archives unpack to too much.")
            if not self.unfinished or member.size > audio.MAX_FILE_BYTES:
                continue
            if self._is_annotation(member.path):
                if member.size <= beats.MAX_FILE_BYTES:
                    self._annotate(member.read())
            elif self.missing and audio.is_audio(member.path):
                yield from self._match(member.path, inner, member.read())
            elif archives.is_archive(member.path) and depth < _MAX_NESTING:
                with tempfile.TemporaryDirectory() as scratch:
                    (nested := Path(scratch, "nested")).write_bytes(member.read())
                    try:
                        yield from self._open(nested, inner, depth + 1)
                    except ArenaError as error:
                        self.refusals.append(str(error))

    def complaint(self) -> str:
        """Name what is missing or altered."""
        absent, altered = [], []
        for record in (entry.record for entries in self.missing.values() for entry in entries):
            names = self.corpus.stems(record.casefold())
            file = next((self.strangers[name] for name in names if name in self.strangers), None)
            if file:
                altered.append(f"{record} ({file})")
            else:
                absent.append(record)
        entries = self.corpus.entries
        unannotated = [e.record for e in entries if e.beats and e.beats not in self.annotations]
        suffix = ".mat" if self.corpus.beats_archive else ".tsv"
        if self.corpus.beats_archive and not self.annotations:
            unannotated = []
        faults = {
            "Altered or damaged": altered,
            "Missing": absent,
            f"Beat annotations ({suffix}) missing or altered": unannotated,
        }
        listed = [
            f"{fault}, {len(records):,} of {len(entries):,}: {some(records)}."
            for fault, records in faults.items()
            if records
        ]
        return " ".join([f"{self.corpus.name} is incomplete.", *listed, *self.refusals[:3]])
