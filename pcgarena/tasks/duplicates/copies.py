"""Find the recordings that share audio, hearing each once and keeping none in memory."""

from collections.abc import Callable
from itertools import product
from typing import Self

from pcgarena.audio import Recording
from pcgarena.tasks.duplicates.overlap import LARGEST_SET, RUN, SampleSearch, pairs_among
from pcgarena.tasks.duplicates.same_sound import SoundSearch

LOOKED_FOR = (
    f"recordings with {RUN} identical samples in a row",
    "recordings with some seconds of the same sound at another gain, sample format, rate or "
    "encoding, or through another filter",
)


class CopySearch:
    """Recordings are numbered from 0 in the order that they are added."""

    def __init__(self) -> None:
        self._samples, self._sounds = SampleSearch(), SoundSearch()
        # Of recordings with one hash, only the first is searched.
        self._by_hash: dict[str, list[int]] = {}
        self._count = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._samples.close()
        self._sounds.prints.close()

    def add(self, recording: Recording, sha256: str) -> None:
        if sha256 not in self._by_hash:
            self._samples.add(self._count, recording.pcm)
            self._sounds.add(self._count, recording)
        self._by_hash.setdefault(sha256, []).append(self._count)
        self._count += 1

    def pairs(self, read_again: Callable[[int], Recording]) -> list[tuple[int, int]]:
        """The pairs that share audio, in order. This ends the search."""
        links = self._samples.pairs(lambda number: read_again(number).pcm)
        links |= self._sounds.pairs(read_again, known=links)
        same = {numbers[0]: numbers for numbers in self._by_hash.values()}
        pairs = {pair for numbers in same.values() for pair in pairs_among(numbers)} | links
        for a, b in links:
            if len(same[a]) + len(same[b]) <= LARGEST_SET:
                pairs.update((min(pair), max(pair)) for pair in product(same[a], same[b]))
        return sorted(pairs)
