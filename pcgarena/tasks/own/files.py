"""The files of a user's audio folder: which a cell names, and why any is left out."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from pcgarena import audio
from pcgarena.data.listing import describe_left_out, list_audio
from pcgarena.errors import ArenaError
from pcgarena.sheets import fold_case, name_key, plain

log = logging.getLogger(__name__)

Files = list[PurePosixPath]

# Where an id may end in a file's name: at a separator, or between a digit and a letter.
_BOUNDARY = re.compile(r"[\W_]|(?<=\d)(?=\D)|$")
# What Label Studio puts before the name of a file that was uploaded, or that it serves from disk.
_LABEL_STUDIO = re.compile(r"^(.*/)?[0-9a-f]{8}-(?=[^/]+$)|^.*/local-files/\?d=")


class AudioFolder:
    """Every path is relative to the folder."""

    def __init__(self, path: Path, tables: Iterable[Path] = ()) -> None:
        """`tables` need no mention if they lie among the recordings."""
        if not path.is_dir():
            raise ArenaError(f"{path} is not a folder. --audio takes the folder of the recordings.")
        listing, skipped = list_audio(path), {table.resolve() for table in tables}

        def inside(file: Path) -> PurePosixPath:
            return PurePosixPath(file.relative_to(path).as_posix())

        self.path, self.files = path, list(map(inside, listing.files))
        self.left_out = {
            inside(file): why
            for file, why in listing.left_out.items()
            if file.resolve() not in skipped
        }

    def tell_left_out(self) -> None:
        left_out = {self.path / file: reason for file, reason in self.left_out.items()}
        for sentence in describe_left_out(left_out, self.path):
            log.warning("%s", sentence)

    def find(self, typed: str) -> Files:
        """The files with this ending of a path, in any case, with or without its suffix."""
        served = unquote(_LABEL_STUDIO.sub("", typed).partition("?")[0])
        for form in dict.fromkeys((typed, plain(typed), served)):
            path = PurePosixPath(form.replace("\\", "/"))
            found = self._ending_in(path)
            other = path.suffix.lower() in (".hea", ".dat", *audio.SAMPLE_SUFFIXES)
            if not found and (audio.is_audio(path) or other):
                # The files may have been converted since the table was written.
                found = self._ending_in(path.with_suffix(""))
            if found:
                return found
        return []

    def names_in(self, cell: str) -> list[str]:
        """A cell names one file, or lists several."""
        for separator in () if self.find(cell) else (r"[;,+|\n]", r"\s"):
            names = [name.strip(" []'\"") for name in re.split(separator, cell)]
            if len(names) > 1 and any(map(self.find, names)):
                return list(filter(None, names))
        return [cell]

    def is_named(self, cell: str) -> bool:
        return any(map(self.find, self.names_in(cell)))

    def knows(self, cell: str) -> bool:
        """Whether a cell names a file, or is the id in some file's name or folder."""
        return name_key(cell) in self._ids or self.is_named(cell)

    def of_ids(self, ids: Iterable[str]) -> dict[str, Files]:
        """The files of each patient or visit, by the `name_key` of its id."""
        keys = set(map(name_key, ids)) - {""}

        def owned(candidates: Callable[[PurePosixPath], Iterable[str]]) -> dict[str, Files]:
            found = defaultdict(list)
            for file in self.files:
                if owner := next((name for name in candidates(file) if name in keys), None):
                    found[owner].append(file)
            return dict(found)

        first, second = owned(_starts), owned(_folders)
        if first and len(first) == len(second) and first != second:
            raise ArenaError(
                "The table's ids could be the start of a file's name, or a folder's name. Add a "
                "column 'file' that names each file."
            )
        # Last, an id may stand anywhere in a name, as in `AV_71.wav`, if no other id does.
        return max(first, second, key=len) or owned(
            lambda file: _words(file) if len(keys.intersection(_words(file))) == 1 else ()
        )

    @cached_property
    def _ids(self) -> set[str]:
        return {
            name for f in self.files for place in (_starts, _folders, _words) for name in place(f)
        }

    @cached_property
    def _by_ending(self) -> dict[tuple[str, ...], Files]:
        found = defaultdict(list)
        for file in self.files:
            for parts in {_parts(file), _parts(file.with_suffix(""))}:
                for at in range(len(parts)):
                    found[parts[at:]].append(file)
        return dict(found)

    def _ending_in(self, path: PurePosixPath) -> Files:
        parts = _parts(path)
        for at in range(len(parts)):
            found = self._by_ending.get(parts[at:], [])
            whole = [file for file in found if len(file.parts) == len(parts) - at]
            # A longer path, such as one from another machine, must end in the file's whole path.
            if found := whole if at else whole or found:
                return [file for file in found if path in (file, file.with_suffix(""))] or found
        return []


def _parts(path: PurePosixPath) -> tuple[str, ...]:
    """A server stores a name with underscores for its spaces."""
    return tuple(fold_case(part).replace(" ", "_") for part in path.parts)


def _starts(file: PurePosixPath) -> Iterator[str]:
    """`71_AV_2.wav` gives `71_av_2`, `71_av` and `71`, but never `7`."""
    stem = fold_case(file.stem)
    return (stem[: end.start()] for end in reversed(list(_BOUNDARY.finditer(stem))))


def _folders(file: PurePosixPath) -> Iterator[str]:
    return map(fold_case, reversed(file.parts[:-1]))


def _words(file: PurePosixPath) -> list[str]:
    return re.split(r"[\W_]+", fold_case(file.stem))
