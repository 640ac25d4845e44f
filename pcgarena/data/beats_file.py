"""The file in a corpus's store that holds its beat annotations, each under its hash."""

import json
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from pcgarena import paths
from pcgarena.data import beats
from pcgarena.data.corpus import Corpus
from pcgarena.data.download import download_archives
from pcgarena.data.scan import Search
from pcgarena.errors import ArenaError, some
from pcgarena.storage import remove, write_file

NAME = "beats.json"

log = logging.getLogger(__name__)


def write(folder: Path, by_hash: Mapping[str, np.ndarray]) -> None:
    write_file(folder / NAME, json.dumps({key: rows.tolist() for key, rows in by_hash.items()}))


def read(folder: Path, corpus: Corpus) -> dict[str, np.ndarray]:
    """All of the corpus's annotations by their hashes, and checked against them."""
    wanted = {entry.record: entry.beats for entry in corpus.entries if entry.beats}
    try:
        stored = json.loads((folder / NAME).read_bytes())
        found = {key: np.array(stored[key], np.float32) for key in wanted.values()}
    except (OSError, ValueError, KeyError) as error:
        raise ArenaError("its beat annotations cannot be read") from error
    if wrong := [record for record, key in wanted.items() if beats.identify(found[key]) != key]:
        raise ArenaError(f"the beat annotations of {some(wrong)} changed")
    return found


def how_to_add(corpus: Corpus) -> str:
    """For a corpus whose annotations are published apart from its audio."""
    assert corpus.beats_archive is not None
    name, (address, *_) = corpus.beats_archive
    return (
        f"The recordings of {corpus.name} can be used without its beat annotations, which few "
        f"models need. To add them, run `pcgarena data fetch {corpus.name}`, or download {address} "
        f"and run `pcgarena data import {name}`."
    )


def require_all_or_none(looking: Search) -> None:
    """With only some of the annotations, a model's scores would be nobody else's."""
    if looking.annotations and looking.lacks_beats:
        raise ArenaError(f"{looking.complaint()} {how_to_add(looking.corpus)}")


def add(folder: Path, corpus: Corpus, places: Sequence[Path]) -> bool:
    """Add the annotations in these places to a store, and say whether there were any."""
    looking = Search(corpus, only_beats=True)
    for _ in looking.through(places):
        pass
    require_all_or_none(looking)
    if looking.annotations:
        write(folder, looking.annotations)
        log.info("Added the beat annotations of %s", corpus.name)
    return bool(looking.annotations)


def obtain(folder: Path, corpus: Corpus, places: Sequence[Path]) -> None:
    """Add the annotations from these places, or else from the publisher."""
    assert corpus.beats_archive is not None
    if add(folder, corpus, places):
        return
    name, downloads = corpus.beats_archive[0], paths.cache("downloads", f"{corpus.name}-beats")
    try:
        download_archives(name, [corpus.beats_archive], downloads)
    except ArenaError as error:
        raise ArenaError(f"{error} {how_to_add(corpus)}") from error
    try:
        if not add(folder, corpus, [downloads]):
            raise ArenaError(f"The downloaded {name} holds no annotations. {how_to_add(corpus)}")
    finally:
        remove(downloads)
