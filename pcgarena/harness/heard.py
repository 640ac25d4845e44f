"""Whether a bundle was trained on the recordings that it is scored on, as far as can be checked."""

from collections.abc import Iterable

from pcgarena.data import PUBLIC
from pcgarena.inference.bundle import Manifest
from pcgarena.tasks.task import Row, recall

# Only hashes are compared, so this is all that a count of none shows.
NO_EXACT_COPY = (
    "None of these recordings is an exact copy of one that {} trained on. A copy that was "
    "resampled, converted or cut would not be recognised, nor would another recording of the same "
    "patient."
)


def heard_by(manifest: Manifest) -> set[str] | None:
    """The hashes of every recording that shaped a bundle's weights, if they can be known."""
    trained_on = manifest.trained_on
    if trained_on is None:
        if (task := recall(manifest.task, manifest.task_fingerprint)) is None:
            return None
        trained_on = tuple(row.sha256[:16] for row in task.rows if row.fold != manifest.fold)
    corpora = (corpus for corpus in PUBLIC if corpus.name in manifest.pretrained_on)
    return {*trained_on, *(entry.sha256[:16] for corpus in corpora for entry in corpus.entries)}


def count_heard(manifest: Manifest, rows: Iterable[Row]) -> int | None:
    """How many of these recordings are exact copies of those."""
    known = heard_by(manifest)
    return None if known is None else sum(row.sha256[:16] in known for row in rows)
