"""Read a corpus one recording at a time, and leave no copy of a user's audio behind."""

from collections.abc import Collection, Iterator
from pathlib import Path

from pcgarena.audio import Recording
from pcgarena.data import store
from pcgarena.data.corpus import Corpus


def stream(
    corpus: Corpus, records: Collection[str], data: Path | str | None = None
) -> Iterator[tuple[str, Recording]]:
    """Each of these records, in no set order, and checked against its hash."""
    if corpus.own_entries and not store.is_prepared(corpus):
        found = store.search(corpus, store.places_of(corpus, data))
        recordings = ((entry.record, recording) for entry, recording in found)
        return (pair for pair in recordings if pair[0] in records)
    return store.recordings(corpus, data, records)
