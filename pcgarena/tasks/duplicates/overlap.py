"""Find recordings that share samples: 48 identical ones in a row that take at least 20 values.

Winnowing (Schleimer, Wilkerson and Aiken 2003) keeps the cost in step with the total length: two
copies of a run have the same lowest hash, so only runs whose lowest hash occurs in two recordings
are looked at in full.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pcgarena.tasks.duplicates.spill import Spill, distinct

RUN, DISTINCT = 48, 20
LARGEST_SET = 200
_HALF = RUN // 2
# How many half-runs one run holds.
_SPAN = RUN - _HALF + 1
_BLOCK = 2**16
_ODD = np.uint64(0x9E3779B97F4A7C15)


def _mix(values: np.ndarray) -> np.ndarray:
    mixed = values * _ODD
    mixed ^= mixed >> np.uint64(32)
    return mixed


def _half_hashes(pcm: np.ndarray) -> np.ndarray:
    """A 64-bit hash of the 24 samples from each place."""
    hashes = _mix(np.ndarray(len(pcm) - 3, np.uint64, np.ascontiguousarray(pcm, "<i2"), 0, 2))
    for shift in (4, 8, 8):
        hashes = _mix(hashes[:-shift]) + hashes[shift:]
    return hashes


def _lowest(halves: np.ndarray) -> np.ndarray:
    """The lowest half-run hash in the run from each place. Neighbouring runs mostly share it."""
    for shift in (1, 2, 4, 8, _SPAN - 16):
        halves = np.minimum(halves[:-shift], halves[shift:])
    return halves


def _changes(values: np.ndarray) -> np.ndarray:
    """The places where a value differs from the one before."""
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))


def _blocks(pcm: np.ndarray) -> Iterator[np.ndarray]:
    """Stretches that hold each run once between them, so that a long recording needs no more."""
    for start in range(0, len(pcm) - RUN + 1, _BLOCK):
        yield pcm[start : start + _BLOCK + RUN - 1]


def _keys(pcm: np.ndarray) -> np.ndarray:
    """The runs' lowest hashes, mixed again because being lowest crowds them together."""
    lowest = _lowest(_half_hashes(pcm))
    return _mix(lowest[_changes(lowest)])


def _runs(pcm: np.ndarray, suspects: np.ndarray) -> np.ndarray:
    """Hashes of the runs with enough values whose key is among the sorted suspects."""
    halves = _half_hashes(pcm)
    lowest = _lowest(halves)
    starts = _changes(lowest)
    keys = _mix(lowest[starts])
    nearest = suspects[np.minimum(suspects.searchsorted(keys), len(suspects) - 1)]
    at = np.flatnonzero(np.repeat(nearest == keys, np.diff(starts, append=len(lowest))))
    ordered = np.sort(sliding_window_view(pcm.astype(np.int32), RUN)[at])
    at = at[(ordered[:, 1:] != ordered[:, :-1]).sum(axis=1) + 1 >= DISTINCT]
    return _mix(halves[at]) + halves[at + _HALF]


def _owner_sets(keys: np.ndarray, owners: np.ndarray) -> Iterator[frozenset[int]]:
    """Each set of recordings that own one key. A long shared stretch repeats a set many times."""
    starts = _changes(keys)
    stops = np.append(starts[1:], len(keys))
    signatures = np.add.reduceat(_mix(_mix(owners.astype(np.uint64) + np.uint64(1))), starts)
    for at in np.unique(signatures, return_index=True)[1]:
        yield frozenset(owners[starts[at] : stops[at]].tolist())


def pairs_among(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """Every pair. A very large set is paired only with its first, which joins the same groups."""
    first, *rest = ordered = sorted(numbers)
    if len(ordered) > LARGEST_SET:
        return [(first, number) for number in rest]
    return list(combinations(ordered, 2))


class _Keys(Spill):
    """Evenly spread 64-bit keys, and their owners. One owner's keys are distinct."""

    def __init__(self) -> None:
        super().__init__(key="u8", owner="u4")

    def own(self, owner: int, arrays: Sequence[np.ndarray]) -> None:
        keys = distinct(arrays)
        self.add(keys >> np.uint64(56), key=keys, owner=owner)

    def shared(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Keys with several owners, and those owners, in the keys' order."""
        for rows in self.parts():
            rows = rows.take(np.argsort(rows["key"]))
            if (same := rows["key"][1:] == rows["key"][:-1]).any():
                rows = rows[np.append(same, False) | np.insert(same, 0, False)]
                yield rows["key"], rows["owner"]


class SampleSearch:
    """Hears 16-bit recordings one at a time, and keeps none of them."""

    def __init__(self) -> None:
        self._index = _Keys()

    def close(self) -> None:
        self._index.close()

    def add(self, number: int, pcm: np.ndarray) -> None:
        self._index.own(number, [_keys(block) for block in _blocks(pcm)])

    def pairs(self, read_again: Callable[[int], np.ndarray]) -> set[tuple[int, int]]:
        """The pairs of numbers that share samples. Only the suspects are read again."""
        suspect_keys, suspects = [], set[int]()
        for keys, owners in self._index.shared():
            suspect_keys.append(keys[_changes(keys)])
            suspects.update(np.unique(owners).tolist())
        wanted, runs = distinct(suspect_keys), _Keys()
        for number in sorted(suspects):
            blocks = _blocks(read_again(number))
            runs.own(number, [_runs(block, wanted) for block in blocks])
        sets = {each for part in runs.shared() for each in _owner_sets(*part)}
        return {pair for each in sets for pair in pairs_among(each)}


def shared_samples(recordings: Sequence[np.ndarray]) -> set[tuple[int, int]]:
    """Index pairs of the 16-bit recordings that share samples."""
    search = SampleSearch()
    for number, pcm in enumerate(recordings):
        search.add(number, pcm)
    return search.pairs(recordings.__getitem__)
