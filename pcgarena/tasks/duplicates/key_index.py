"""Find which recordings have a key in common, when there are too many keys to hold in memory."""

import tempfile
from collections.abc import Iterator, Sequence

import numpy as np

from pcgarena import paths

_BATCH = 2**21
_PARTS = 256
_PAIR = np.dtype([("key", "<u8"), ("owner", "<u4")])


def distinct(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """The arrays' values in order, each once. `np.unique` takes several times the memory."""
    values = np.concatenate(arrays) if arrays else np.empty(0, np.uint64)
    values.sort()
    return values[np.append(True, values[1:] != values[:-1])] if len(values) else values


class KeyIndex:
    """Pairs of an evenly spread 64-bit key and its owner, sorted in batches on disk."""

    def __init__(self) -> None:
        self._waiting: list[np.ndarray] = []
        self._count = 0
        # For each batch on disk, where each part of the keys' range starts, in pairs.
        self._edges: list[np.ndarray] = []
        # In the cache, since the system's temporary folder may itself be memory.
        paths.cache().mkdir(parents=True, exist_ok=True)
        self._file = tempfile.TemporaryFile(dir=paths.cache())  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def add(self, keys: np.ndarray, owner: int) -> None:
        """An owner's keys must be distinct."""
        pairs = np.empty(len(keys), _PAIR)
        pairs["key"], pairs["owner"] = keys, owner
        self._waiting.append(pairs)
        self._count += len(keys)
        if self._count >= _BATCH:
            self._write()

    def _write(self) -> None:
        pairs = np.concatenate([np.empty(0, _PAIR), *self._waiting])
        part = (pairs["key"] >> np.uint64(56)).astype(np.uint8)
        start = self._file.tell() // _PAIR.itemsize
        self._edges.append(start + np.cumsum([0, *np.bincount(part, minlength=_PARTS)]))
        self._file.write(pairs.take(np.argsort(part, kind="stable")).tobytes())
        self._waiting, self._count = [], 0

    def _read(self, start: int, stop: int) -> np.ndarray:
        self._file.seek(start * _PAIR.itemsize)
        return np.frombuffer(self._file.read((stop - start) * _PAIR.itemsize), _PAIR)

    def shared(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Keys with several owners, and those owners, a part at a time in the keys' order.

        This uses the index up.
        """
        with self._file:
            self._write()
            # Few keys are read in few parts.
            step = _PARTS if len(self._edges) == 1 else 1
            for part in range(0, _PARTS, step):
                pairs = np.concatenate([self._read(e[part], e[part + step]) for e in self._edges])
                pairs = pairs.take(np.argsort(pairs["key"]))
                same = pairs["key"][1:] == pairs["key"][:-1]
                if same.any():
                    pairs = pairs[np.append(same, False) | np.insert(same, 0, False)]
                    yield pairs["key"], pairs["owner"]
