"""Hold on disk what is too large for memory, and read it back a part at a time."""

import tempfile
from collections.abc import Iterator, Sequence

import numpy as np

from pcgarena import paths

_BATCH = 2**20
PARTS = 256


def distinct(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """The arrays' values in order, each once. `np.unique` takes several times the memory."""
    values = np.concatenate(arrays) if arrays else np.empty(0, np.uint64)
    values.sort()
    return values[np.append(True, values[1:] != values[:-1])] if len(values) else values


class Spill:
    """Rows of named numbers, each in one of `PARTS` parts. A part keeps the order of its rows."""

    def __init__(self, **columns: str) -> None:
        self._row = np.dtype([*columns.items(), ("part", "u1")])
        self._waiting, self._count = [np.empty(0, self._row)], 0
        # For each batch on disk, the row at which each part starts.
        self._edges: list[np.ndarray] = []
        # In the cache, since the system's temporary folder may itself be memory.
        paths.cache().mkdir(parents=True, exist_ok=True)
        self._file = tempfile.TemporaryFile(dir=paths.cache())  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def add(self, part: np.ndarray | int, **columns: np.ndarray | int) -> None:
        rows = np.empty(np.broadcast(*columns.values()).size, self._row)
        for name, values in {**columns, "part": part}.items():
            rows[name] = values
        self._waiting.append(rows)
        self._count += len(rows)
        if self._count >= _BATCH:
            self._write()

    def _write(self) -> None:
        rows, start = np.concatenate(self._waiting), self._file.tell() // self._row.itemsize
        self._edges.append(start + np.cumsum([0, *np.bincount(rows["part"], minlength=PARTS)]))
        self._file.write(rows.take(np.argsort(rows["part"], kind="stable")).tobytes())
        self._waiting, self._count = [np.empty(0, self._row)], 0

    def _read(self, part: int) -> np.ndarray:
        found = bytearray()
        for start, stop in (edges[part : part + 2] * self._row.itemsize for edges in self._edges):
            self._file.seek(start)
            found += self._file.read(stop - start)
        return np.frombuffer(found, self._row)

    def parts(self) -> Iterator[np.ndarray]:
        """Each part that has rows. This uses the spill up."""
        with self._file:
            self._write()
            yield from map(self._read, np.flatnonzero(np.diff(self._edges).any(axis=0)).tolist())
