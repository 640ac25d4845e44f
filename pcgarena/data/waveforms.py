"""A corpus at one rate as a single flat file, which workers map instead of copying."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from pcgarena import paths
from pcgarena.data import store
from pcgarena.data.corpus import Corpus
from pcgarena.storage import digest, lock, staged


class Clip(NamedTuple):
    """A stretch of float32 samples in a flat file. It carries no name, label or group."""

    file: str
    start: int
    stop: int


def locate(corpus: Corpus, rate: int, data: Path | str | None = None) -> dict[str, Clip]:
    """Where each record's samples are at this rate, resampling the corpus the first time."""
    # A user's audio is kept in one place, so that it all goes together.
    home = store.prepare(corpus, data) if corpus.folder else paths.cache("waveforms")
    folder = home / digest(1, corpus.key, rate, soxr.__version__)
    records = sorted(entry.record for entry in corpus.entries)
    return _flat(folder, records, lambda: (r.at(rate) for _, r in store.recordings(corpus, data)))


def locate_beats(corpus: Corpus, data: Path | str | None = None) -> dict[str, Clip]:
    """Where the beat annotations are, three figures to a row, for each record that has some."""
    hashes = {entry.record: entry.beats for entry in corpus.entries if entry.beats}
    if not hashes:
        return {}
    store.prepare(corpus, data)
    if store.lacks_beats(corpus):
        return {}
    folder = paths.cache("beats", digest(1, list(hashes.items())))
    return _flat(folder, list(hashes), lambda: store.annotations(corpus, data).values())


def _flat(
    folder: Path, records: list[str], arrays: Callable[[], Iterable[np.ndarray]]
) -> dict[str, Clip]:
    """Write the records' arrays end to end, unless the folder has them already."""
    samples, ends = folder / "samples.f32", folder / "ends.npy"

    def whole() -> bool:
        try:
            return samples.stat().st_size == 4 * int(np.load(ends)[-1])
        except (OSError, ValueError, EOFError):
            return False

    with lock(folder):
        if not whole():
            with staged(folder) as scratch:
                scratch.mkdir()
                with (scratch / samples.name).open("wb") as file:
                    sizes = [file.write(array.tobytes()) // 4 for array in arrays()]
                np.save(scratch / ends.name, np.cumsum([0, *sizes]))
    edges = np.load(ends).tolist()
    return {record: Clip(str(samples), *edges[at : at + 2]) for at, record in enumerate(records)}


def read_clips(clips: list[Clip]) -> list[np.ndarray]:
    """Copy-on-write views: a model may change them without changing the cache."""
    files = {file: np.memmap(file, np.float32, mode="c") for file in {c.file for c in clips}}
    return [np.asarray(files[clip.file][clip.start : clip.stop]) for clip in clips]
