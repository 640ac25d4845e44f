"""What `test`, `robustness` and `clinic` share: a task's recordings, and which a bundle has met."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from pcgarena.audio import Recording
from pcgarena.bundle.manifest import Manifest
from pcgarena.data import PUBLIC
from pcgarena.data.stream import stream
from pcgarena.tasks.task import Row, Task, recall

# Only hashes are compared, so this is all that a count of none shows.
NO_EXACT_COPY = (
    "None of these recordings is an exact copy of one that {} trained on. A copy that was "
    "resampled, converted or cut would not be recognised, nor would another recording of the same "
    "patient."
)


def recordings_of(
    task: Task, records: Collection[str], data: str | Path | None
) -> Iterator[tuple[str, Recording]]:
    """In no set order. No copy is left of a user's audio."""
    for corpus in task.corpora:
        if any(entry.record in records for entry in corpus.entries):
            yield from stream(corpus, records, data)


def count_trained_on(manifest: Manifest, rows: Iterable[Row]) -> int | None:
    """How many are exact copies of recordings that shaped the weights, if that can be known."""
    trained_on = manifest.trained_on
    if trained_on is None:
        if (task := recall(manifest.task, manifest.task_fingerprint)) is None:
            return None
        trained_on = tuple(row.sha256[:16] for row in task.rows if row.fold != manifest.fold)
    corpora = (corpus for corpus in PUBLIC if corpus.name in manifest.pretrained_on)
    known = {*trained_on, *(entry.sha256[:16] for corpus in corpora for entry in corpus.entries)}
    return sum(row.sha256[:16] in known for row in rows)
