"""The files of a user's audio folder: which are recordings, and why each other is left out."""

import logging
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from pcgarena.data.listing import describe_left_out, list_audio
from pcgarena.errors import ArenaError
from pcgarena.sheets import to_sheet

log = logging.getLogger(__name__)

_MOST_NAMED = 20


class AudioFolder:
    """Every path is relative to the folder."""

    def __init__(self, path: Path, is_ours: Callable[[Path], bool]) -> None:
        """`is_ours` tells a file that needs no mention, such as the table of labels."""
        if not path.is_dir():
            raise ArenaError(f"{path} is not a folder. --audio takes the folder of the recordings.")
        self.path, listing = path, list_audio(path)
        self.files = [self._inside(file) for file in listing.files if not is_ours(file)]
        self.left_out = {
            self._inside(file): reason
            for file, reason in listing.left_out.items()
            if not is_ours(file)
        }

    def _inside(self, file: Path) -> PurePosixPath:
        return PurePosixPath(file.relative_to(self.path).as_posix())

    def tell_left_out(self) -> None:
        left_out = {self.path / file: reason for file, reason in self.left_out.items()}
        for sentence in describe_left_out(left_out, self.path, _MOST_NAMED):
            log.warning("%s", sentence)

    def left_out_csv(self) -> bytes:
        # A name that is not valid text must not stop the task from being written.
        text = to_sheet(("file", "reason"), sorted(self.left_out.items()))
        return text.encode(errors="backslashreplace")
