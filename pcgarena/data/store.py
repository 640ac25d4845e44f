"""Prepare each corpus once, whole and verified, as an Arrow file that `datasets` can open."""

import json
import logging
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from pcgarena import paths
from pcgarena.audio import Recording, wfdb_records
from pcgarena.data import beats, beats_file
from pcgarena.data.corpus import Corpus, Entry
from pcgarena.data.download import by_hand, download
from pcgarena.data.listing import walk
from pcgarena.data.scan import Search
from pcgarena.errors import ArenaError, some
from pcgarena.storage import digest, lock, remove, staged, write_file

log = logging.getLogger(__name__)

_SOURCES = "sources.json"


class NotHere(ArenaError):
    """The places searched hold none of a corpus."""


def location(corpus: Corpus) -> Path:
    if corpus.folder:
        return paths.cache("own-audio", digest(corpus.key, str(corpus.folder)))
    return paths.cache("corpora", "v1", corpus.key)


def is_prepared(corpus: Corpus) -> bool:
    """A copy of a user's audio is deleted as soon as a file that it came from changes or goes."""
    folder = location(corpus)
    if corpus.folder and folder.is_dir():
        with suppress(OSError, ValueError):
            noted = json.loads((folder / _SOURCES).read_bytes())
            if noted == _stamps(map(Path, noted)):
                return True
        remove(folder)
    return folder.is_dir()


def _stamps(files: Iterable[Path]) -> dict[str, list[int]]:
    facts = {str(file.absolute()): file.stat() for file in files}
    return {
        name: [each.st_size, each.st_mtime_ns, each.st_ctime_ns] for name, each in facts.items()
    }


def places_of(corpus: Corpus, data: Path | str | None) -> list[Path]:
    """A user's folder that is still there is not made up from the corpora in `PCGARENA_DATA`."""
    own = corpus.folder if corpus.folder and corpus.folder.exists() else None
    return [place for place in (own, data_folder(data) if data or not own else None) if place]


def data_folder(data: Path | str | None) -> Path | None:
    """The folder to search before any download: the one given, or `PCGARENA_DATA`."""
    chosen = data or os.environ.get("PCGARENA_DATA")
    if chosen and not Path(chosen).expanduser().exists():
        raise ArenaError(f"The data folder {chosen} does not exist. Check --data or PCGARENA_DATA.")
    return Path(chosen).expanduser() if chosen else None


def presence(corpora: Iterable[Corpus], data: Path | str | None = None) -> dict[str, str]:
    """'prepared', 'found' or 'absent' for each. Found goes by file names, and is not verified."""
    folder = data_folder(data)
    names = {file.stem for file in walk(folder)} if folder else set()

    def state(corpus: Corpus) -> str:
        if corpus.synthesise or is_prepared(corpus):
            return "prepared"
        loose = all(names.intersection(corpus.stems(e.record)) for e in corpus.entries)
        packed = corpus.archives and all(Path(name).stem in names for name, _ in corpus.archives)
        return "found" if loose or packed else "absent"

    return {corpus.name: state(corpus) for corpus in corpora}


def prepare(corpus: Corpus, data: Path | str | None = None) -> Path:
    """Return the corpus's store, first finding or downloading the corpus if there is none."""
    if not is_prepared(corpus):
        with lock(location(corpus)):
            if not is_prepared(corpus):
                _obtain(corpus, data)
    return location(corpus)


def _obtain(corpus: Corpus, data: Path | str | None) -> None:
    if corpus.synthesise:
        made = {published.record: published.recording for published in corpus.synthesise()}
        if wrong := [e.record for e in corpus.entries if made[e.record].sha256 != e.sha256]:
            raise ArenaError(f"This machine synthesises other samples for {some(wrong)}.")
        _write(corpus, ((entry, made[entry.record]) for entry in corpus.entries), dict)
        return
    try:
        _copy(corpus, places_of(corpus, data))
    except NotHere:
        if not corpus.archives:
            raise
        downloads = download(corpus)
        try:
            _copy(corpus, [downloads])
        except ArenaError:
            remove(downloads)  # Or every later attempt would trust the same wrong archives.
            raise
        remove(downloads)


def lacks_beats(corpus: Corpus) -> bool:
    """Whether it was prepared without the beat annotations that are published apart from it."""
    apart = corpus.beats_archive is not None
    return apart and is_prepared(corpus) and not (location(corpus) / beats_file.NAME).exists()


def tell_missing_beats(corpus: Corpus) -> None:
    if lacks_beats(corpus):
        log.warning("%s", beats_file.how_to_add(corpus))


def prepare_beats(corpus: Corpus, data: Path | str | None = None) -> None:
    """Prepare a corpus with its beat annotations, finding or downloading them if it lacks them."""
    prepare(corpus, data)
    if lacks_beats(corpus):
        with lock(location(corpus)):
            if lacks_beats(corpus):
                folder = data_folder(data)
                beats_file.obtain(location(corpus), corpus, [folder] if folder else [])


def import_from(corpus: Corpus, places: Sequence[Path]) -> None:
    """Prepare a corpus from the user's folders or archives, replacing any earlier store.

    If they hold only its beat annotations, those are added to the store.
    """
    with lock(location(corpus)):
        try:
            beats_file.require_all_or_none(_copy(corpus, places))
        except NotHere:
            can_add = corpus.beats_archive and is_prepared(corpus)
            if not (can_add and beats_file.add(location(corpus), corpus, places)):
                raise


def _copy(corpus: Corpus, places: Sequence[Path]) -> Search:
    looking, earlier = Search(corpus), {}
    if corpus.beats_archive:
        # Importing the audio again must not lose annotations that came from elsewhere.
        with suppress(ArenaError):
            earlier = beats_file.read(location(corpus), corpus)
    _write(
        corpus,
        _everything(looking, places),
        lambda: earlier if looking.lacks_beats else looking.annotations,
    )
    if corpus.folder:
        headers = (file for file in looking.sources if file.suffix == ".hea")
        signals = (file for header in headers for file in wfdb_records.named_files(header))
        sources = filter(Path.exists, (*looking.sources, *signals))
        write_file(location(corpus) / _SOURCES, json.dumps(_stamps(sources)))
        log.info("A copy of its audio is kept in %s, which may be deleted", location(corpus))
    return looking


def search(corpus: Corpus, places: Sequence[Path]) -> Iterator[tuple[Entry, Recording]]:
    """Yield every recording of the corpus, and raise at the end if any was not there."""
    looking = Search(corpus)
    yield from _everything(looking, places)
    beats_file.require_all_or_none(looking)


def _everything(looking: Search, places: Sequence[Path]) -> Iterator[tuple[Entry, Recording]]:
    corpus = looking.corpus
    if places:
        log.info("Looking for %s in %s", corpus.name, some(places))
    yield from looking.through(places)
    if not looking.found_any:
        where = f" in {some(places)}" if places else ""
        for refusal in looking.refusals:
            log.info("%s", refusal)
        lost = [f"No recording of {corpus.name} was found{where}.", *looking.refusals[:3]]
        if corpus.own_entries:
            lost.append("Name the folder of its audio with --data.")
        elif corpus.page:
            lost.append(_cure(corpus))
        raise NotHere(" ".join(lost))
    if not looking.usable:
        raise ArenaError(f"{looking.complaint()} {_cure(corpus)}")
    if looking.read_as_before:
        log.warning(
            "WARNING: An earlier pcgarena made %s, and these of its files now read differently: "
            "%s. The task keeps the samples that it was made with, so its results stay "
            "comparable. To use the files as they read now, make a task with `pcgarena task new`.",
            corpus.name,
            some(sorted(looking.read_as_before), 50),
        )


def _cure(corpus: Corpus) -> str:
    if corpus.page:
        return (
            "Its terms are unclear, so pcgarena does not download it. Save its files "
            f"from {corpus.page} in a folder, then run `pcgarena data import FOLDER`."
        )
    return by_hand(corpus) if corpus.archives else "Restore them, or make the task again."


def _write(
    corpus: Corpus,
    found: Iterable[tuple[Entry, Recording]],
    annotations: Callable[[], Mapping[str, np.ndarray]],
) -> None:
    """`annotations` is called last, since a search finds them while it yields the recordings."""
    import pyarrow as pa

    columns = {"record": pa.string(), "rate": pa.int32(), "samples": pa.list_(pa.float32())}
    schema = pa.schema(columns | {"sha256": pa.string()})
    with staged(location(corpus)) as folder:
        folder.mkdir()
        # One recording at a time, so that memory does not grow with the corpus.
        with pa.ipc.new_stream(str(folder / "recordings.arrow"), schema) as writer:
            for entry, recording in found:
                # A public corpus is defined by its 16-bit samples, whatever copy they came from.
                exact = recording.samples if corpus.own_entries else recording.pcm / 32768
                samples = pa.ListArray.from_arrays([0, len(exact)], exact.astype(np.float32))
                row = [[entry.record], [recording.rate], samples, [recording.sha256]]
                writer.write(pa.record_batch(row, schema))
        if by_hash := annotations():
            beats_file.write(folder, by_hash)
    log.info("Prepared %s: %s recordings verified", corpus.name, f"{len(corpus.entries):,}")


def _damaged(corpus: Corpus, cause: str) -> ArenaError:
    return ArenaError(
        f"The prepared copy of {corpus.name} is damaged: {cause}. "
        f"Delete {location(corpus)} to have it prepared again."
    )


def annotations(corpus: Corpus, data: Path | str | None = None) -> dict[str, np.ndarray]:
    """The beat annotations of each record that has some, checked against their hashes.

    There are none if the corpus was prepared without them.
    """
    if not (annotated := [entry for entry in corpus.entries if entry.beats]):
        return {}
    folder = prepare(corpus, data)
    if lacks_beats(corpus):
        return {}
    try:
        found = beats_file.read(folder, corpus)
    except ArenaError as error:
        raise _damaged(corpus, str(error)) from error
    return {e.record: beats.close(found[e.beats], e.samples / e.rate) for e in annotated}


def recordings(
    corpus: Corpus, data: Path | str | None = None, only: Collection[str] | None = None
) -> Iterator[tuple[str, Recording]]:
    """Each record of the store in name order, checked against its hash as it is read."""
    import pyarrow as pa

    file = prepare(corpus, data) / "recordings.arrow"
    try:
        rows = {
            row["record"][0].as_py(): row for row in pa.ipc.open_stream(pa.memory_map(str(file)))
        }
    except (OSError, ValueError) as error:
        raise _damaged(corpus, "it cannot be opened") from error
    wrong = []
    for entry in sorted(e for e in corpus.entries if only is None or e.record in only):
        if (row := rows.get(entry.record)) is not None:
            found = Recording(row["samples"].values.to_numpy(), row["rate"][0].as_py())
            sha256 = row["sha256"][0].as_py() if corpus.known_by_bytes else entry.sha256
            if (found.sha256, found.rate) == (sha256, entry.rate):
                yield entry.record, found
                continue
        wrong.append(entry.record)
    if wrong:
        raise _damaged(corpus, f"{some(wrong)} changed")
