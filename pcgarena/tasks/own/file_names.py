"""Find the audio files that a table's cell stands for."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import PurePosixPath

from pcgarena import audio
from pcgarena.errors import ArenaError
from pcgarena.sheets import fold_case, plain
from pcgarena.tasks.own.labelled import name_key

# Where an id may end in a file's name: at a separator, or between a digit and a letter.
_BOUNDARY = re.compile(r"[\W_]|(?<=\d)(?=\D)|$")


def _starts(file: PurePosixPath) -> Iterator[str]:
    """`71_AV_2.wav` gives `71_av_2`, `71_av` and `71`, but never `7`."""
    stem = fold_case(file.stem)
    return (stem[: end.start()] for end in reversed(list(_BOUNDARY.finditer(stem))))


def _folders(file: PurePosixPath) -> Iterator[str]:
    return map(fold_case, reversed(file.parts[:-1]))


def _words(file: PurePosixPath) -> Iterator[str]:
    return iter(re.split(r"[\W_]+", fold_case(file.stem)))


_PLACES_OF_IDS: dict[str, Callable[[PurePosixPath], Iterator[str]]] = {
    "the start of a file's name": _starts,
    "a folder's name": _folders,
}


class FileNames:
    def __init__(self, files: Sequence[PurePosixPath]) -> None:
        self.files = files
        self._by_ending: dict[tuple[str, ...], list[PurePosixPath]] = defaultdict(list)
        for file in files:
            for form in {file, file.with_suffix("")}:
                parts = tuple(map(fold_case, form.parts))
                for at in range(len(parts)):
                    self._by_ending[parts[at:]].append(file)

    def find(self, typed: str) -> list[PurePosixPath]:
        """The files with this ending of a path, in any case, with or without its suffix."""
        path = PurePosixPath(typed.replace("\\", "/"))
        found = self._ending_in(path) or self._ending_in(PurePosixPath(plain(typed)))
        other = path.suffix.lower() in (".hea", ".dat", *audio.SAMPLE_SUFFIXES)
        if not found and (audio.is_audio(path) or other):
            # The files may have been converted since the table was written.
            return self._ending_in(path.with_suffix(""))
        return found

    def _ending_in(self, path: PurePosixPath) -> list[PurePosixPath]:
        parts = tuple(map(fold_case, path.parts))
        for at in range(len(parts)):
            found = self._by_ending.get(parts[at:], [])
            whole = [file for file in found if len(file.parts) == len(parts) - at]
            # A longer path, such as one from another machine, must end in the file's whole path.
            if found := whole if at else whole or found:
                return [file for file in found if path in (file, file.with_suffix(""))] or found
        return []

    def names_in(self, cell: str) -> list[str]:
        """A cell names one file, or lists several."""
        if not self.find(cell):
            for separator in (r"[;,+|\n]", r"\s"):
                names = [name.strip(" []'\"") for name in re.split(separator, cell)]
                if any(map(self.find, names)):
                    return list(filter(None, names))
        return [cell]

    def knows(self, cell: str) -> bool:
        """Whether a cell names a file, or is the id in some file's name or folder."""
        return name_key(cell) in self._ids or any(map(self.find, self.names_in(cell)))

    @cached_property
    def _ids(self) -> set[str]:
        places = (_starts, _folders, _words)
        return {name for file in self.files for place in places for name in place(file)}

    def of_ids(self, ids: Iterable[str]) -> dict[str, list[PurePosixPath]]:
        """The files of each patient or visit, by the `name_key` of its id."""
        keys = set(map(name_key, ids)) - {""}
        first, second = (self._owned(keys, place) for place in _PLACES_OF_IDS.values())
        if first and len(first) == len(second) and first != second:
            raise ArenaError(
                f"The table's ids could be {' or '.join(_PLACES_OF_IDS)}. Add a column that "
                "names each file, and give it with --file-column."
            )
        if first or second:
            return max(first, second, key=len)
        # Last, an id may stand anywhere in a name, as in `AV_71.wav`, if no other id does.
        return self._owned(
            keys, lambda f: _words(f) if len(keys & set(_words(f))) == 1 else iter(())
        )

    def _owned(
        self, keys: set[str], candidates: Callable[[PurePosixPath], Iterator[str]]
    ) -> dict[str, list[PurePosixPath]]:
        owned = defaultdict(list)
        for file in self.files:
            if owner := next((name for name in candidates(file) if name in keys), None):
                owned[owner].append(file)
        return dict(owned)
