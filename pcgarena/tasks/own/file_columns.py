"""Look a table's columns up by name, and settle which of them name the audio files."""

import logging
import re
from collections import Counter
from pathlib import Path, PurePosixPath

from pcgarena.audio import is_audio
from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, fold_case, is_missing, unnamed_column
from pcgarena.tasks.own.file_names import FileNames
from pcgarena.tasks.own.headings import FILE

log = logging.getLogger(__name__)

HINT = "Name the columns with --file-column, --label-column and the like."


class FileChooser:
    def __init__(self, path: Path, lines: list[Line], names: FileNames) -> None:
        self.path, self.lines, self.names = path, lines, names
        self.columns = [name for name in lines[0].cells if any(each.cells[name] for each in lines)]
        self.headless = all(name.startswith(unnamed_column("")) for name in self.columns)

    def _named(self, name: str | None, default: str = "") -> str | None:
        """The column that the user named. Only the default name may be absent."""
        if name and name in self.lines[0]:
            return fold_case(name)
        every = list(self.lines[0].cells)
        if name and name.isdecimal() and 1 <= int(name) <= len(every):
            return every[int(name) - 1]
        if name and name != default:
            raise self._lacks(name, HINT)
        return None

    def _lacks(self, name: str, hint: str) -> ArenaError:
        return ArenaError(
            f"{self.path} has no column '{name}'. It has: {some(self.columns, 30)}. {hint}"
        )

    def _like(self, pattern: re.Pattern[str], option: str) -> str | None:
        return self._only([name for name in self.columns if pattern.fullmatch(name)], option)

    def _only(self, found: list[str], option: str) -> str | None:
        if len(found) > 1:
            raise ArenaError(
                f"The columns {some(found)} could each be meant. Name one with {option}."
            )
        return found[0] if found else None

    def _cells(self, column: str) -> list[str]:
        return [line.cells[column] for line in self.lines if not is_missing(line.cells[column])]

    def _listed(self, names: str) -> list[str]:
        """One column, or several with commas between them."""
        parts = [names] if names in self.lines[0] else names.split(",")
        return [column for part in parts if (column := self._named(part.strip()))]

    def _files(
        self, given: str, taken: set[str | None], ids: list[str]
    ) -> tuple[list[str], str | None]:
        """The columns that name files, or else the column whose ids are in the files' names."""
        if "," in given and given not in self.lines[0]:
            return self._listed(given), None
        if named := self._named(given, default="file"):
            one_each = named not in ids and self._share_naming_files(named) > 0
            if not one_each and self.names.of_ids(self._cells(named)):
                return [], named
            return self._with_siblings([named]) if given == "file" else [named], None
        free = [name for name in self.columns if name not in taken]
        # A column of ages or row numbers could match files that are named by number.
        free = [n for n in free if self._may_be_ids(n) or not self._is_numeric(n)]
        files = [name for name in free if self._share_naming_files(name) >= 0.5]
        # The table may be of a whole study, and the folder hold a part of it.
        if files := self._with_siblings(files or list(filter(self._names_most_files, free))):
            self._refuse_rivals(files)
            log.info("The files are taken from %s.", some(map(repr, files)))
            return files, None
        for name in (*ids, *filter(self._may_be_ids, free)):
            if self.names.of_ids(self._cells(name)):
                log.info("Each row stands for all the files that have its '%s'.", name)
                return [], name
        # Every name may be slightly wrong, and the user is better told that.
        if misnamed := self._only(list(filter(self._looks_like_files, free)), "--file-column"):
            return [misnamed], None
        raise self._lacks("file", "Name the column of the files with --file-column.")

    def _files_in(self, column: str) -> set[PurePosixPath]:
        typed = (name for cell in set(self._cells(column)) for name in self.names.names_in(cell))
        return {file for name in typed for file in self.names.find(name)}

    def _names_most_files(self, column: str) -> bool:
        return 2 * len(self._files_in(column)) > len(self.names.files)

    def _looks_like_files(self, column: str) -> bool:
        cells = self._cells(column)
        return bool(cells) and all(is_audio(PurePosixPath(cell)) for cell in cells)

    def _with_siblings(self, files: list[str]) -> list[str]:
        """`recording_8` goes with `recording_1`, even if few of its files are there."""
        stems = {name.rstrip("0123456789 _.-") for name in files if not self.headless}
        return [
            name
            for name in self.columns
            if name in files or (name.rstrip("0123456789 _.-") in stems and self._files_in(name))
        ] or files

    def _may_be_ids(self, column: str) -> bool:
        return column == self.columns[0] if self.headless else bool(FILE.fullmatch(column))

    def _is_numeric(self, column: str) -> bool:
        return all(re.fullmatch(r"[-+\d.,]+", cell) for cell in self._cells(column))

    def _share_naming_files(self, column: str) -> float:
        cells = self._cells(column)
        cells = cells[:: len(cells) // 200 + 1]
        found = sum(any(map(self.names.find, self.names.names_in(cell))) for cell in cells)
        return found / max(len(cells), 1)

    def _refuse_rivals(self, columns: list[str]) -> None:
        """Columns of files may share out the files, but not give one file to different rows."""
        if len(columns) > 1:
            claims = {
                (line.number, file)
                for line in self.lines
                for column in columns
                for file in self.names.find(line.cells[column])[:1]
            }
            if max(Counter(file for _, file in claims).values(), default=0) > 1:
                self._only(columns, "--file-column")
