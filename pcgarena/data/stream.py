"""Read a corpus one recording at a time, in memory that does not grow with it."""

from collections.abc import Collection, Iterator
from pathlib import Path

from pcgarena.audio import Recording
from pcgarena.data import store
from pcgarena.data.corpus import Corpus
from pcgarena.errors import ArenaError, some


def stream(
    corpus: Corpus, records: Collection[str], data: Path | str | None = None
) -> Iterator[tuple[str, Recording]]:
    """Each of these records, in no set order, and checked against its hash.

    A user's audio is read where it lies, unless it is already prepared. No copy is left behind.
    """
    if not corpus.own_entries or store.is_prepared(corpus):
        yield from _prepared(corpus, records, data)
        return
    places = [p for p in (corpus.folder, store.data_folder(data)) if p and p.exists()]
    try:
        for entry, recording in store.search(corpus, places):
            if entry.record in records:
                yield entry.record, recording
    except store.NotHere as error:
        raise ArenaError(f"{error} Name the folder of its audio with --data.") from error


def _prepared(
    corpus: Corpus, records: Collection[str], data: Path | str | None
) -> Iterator[tuple[str, Recording]]:
    """`store.recordings` maps the file, and every page that it reads stays with the process."""
    import pyarrow as pa

    folder = store.prepare(corpus, data)
    waiting = {entry.record: entry for entry in corpus.entries if entry.record in records}
    damaged = f"The prepared copy of {corpus.name} is damaged: {{}}. "
    cure = f"Delete {folder} to have it prepared again."
    try:
        with pa.OSFile(str(folder / "recordings.arrow")) as file:
            for batch in pa.ipc.open_stream(file):
                if entry := waiting.get(batch["record"][0].as_py()):
                    samples = batch["samples"].values.to_numpy()
                    found = Recording(samples, batch["rate"][0].as_py())
                    if (found.sha256, found.rate) == (entry.sha256, entry.rate):
                        yield waiting.pop(entry.record).record, found
    except (OSError, ValueError) as error:
        raise ArenaError(damaged.format("it cannot be read") + cure) from error
    if waiting:
        raise ArenaError(damaged.format(f"{some(waiting)} changed") + cure)
