"""Read a CSV file or a workbook as people save it."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TypeVar

from pcgarena.errors import ArenaError, some, suggest
from pcgarena.schema import decode
from pcgarena.sheets.cells import fold_case
from pcgarena.sheets.grids import MAX_TABLE_BYTES, Grid, read_workbook, tidy
from pcgarena.sheets.header import Key, find_header, find_key

_TITLE_ROWS = 50

T = TypeVar("T")


@dataclass(frozen=True)
class Line:
    """One row, whose cells are looked up by column name in any letter case."""

    number: int
    cells: dict[str, str]
    # Each column's heading as it was typed.
    headings: dict[str, str] = field(default_factory=dict, compare=False, repr=False)

    def __getitem__(self, column: str) -> str:
        return self.cells[fold_case(column)]

    def __contains__(self, column: str) -> bool:
        return fold_case(column) in self.cells


def read_table(path: Path, required: Sequence[str], hint: str = "") -> list[Line]:
    """The rows under the first line that names every required column. Cells stay text.

    `hint` ends the message about a missing column.
    """
    table = Sheet(path)
    if (lines := table.under(required)) is None:
        raise table.lacks(required, hint)
    return lines


class Sheet:
    """A CSV file or workbook, before it is known which row is its header."""

    def __init__(self, path: Path, sheet: str | None = None, cure: str = "Keep one.") -> None:
        """`cure` ends the message about a workbook in which several sheets would do."""
        self.path, self._text, self._sheets, self._cure = path, "", dict[str, Grid](), cure
        try:
            if path.stat().st_size > MAX_TABLE_BYTES:
                raise ValueError(f"it is over the limit of {MAX_TABLE_BYTES >> 20} MiB")
            raw = path.read_bytes()
            if raw.startswith(b"\xd0\xcf\x11\xe0"):
                raise ValueError("it is an old .xls or locked workbook; save it as .xlsx or CSV")
            if raw.startswith(b"PK\x03\x04"):
                self._sheets = read_workbook(raw)
            else:
                self._text = decode(raw)
        except OSError as error:
            raise ArenaError(f"Cannot read {path}: {error.strerror}.") from error
        except ValueError as error:
            raise ArenaError(f"Cannot read {path}: {error}.") from error
        if sheet is not None:
            chosen = {
                n: grid for n, grid in self._sheets.items() if fold_case(n) == fold_case(sheet)
            }
            if not chosen:
                others = suggest(sheet, self._sheets) or "It is not a workbook."
                raise ArenaError(f"{path} has no sheet '{sheet}'. {others}")
            self._sheets = chosen

    def under(self, required: Sequence[str]) -> list[Line] | None:
        """The rows under the first line that names every required column, if one does."""
        wanted = {fold_case(column) for column in required}
        if not (found := self._first_row(lambda cells: wanted <= set(map(fold_case, cells)))):
            return None
        grid, at = found
        return _lines(self.path, grid[at][1], grid[at + 1 :])

    def around(
        self, is_data: Callable[[str], bool], is_heading: Callable[[str], bool]
    ) -> list[Line] | None:
        """The rows of a table whose columns' names are not known, if any cell is known for data.

        The header is the likeliest row above the data. There may be none.
        """

        @cache
        def is_known(cell: str) -> bool:
            return is_data(cell) and not is_heading(cell)

        if not (found := self._keyed(is_known, False) or self._keyed(is_known, True)):
            return None
        grid, key = found
        header, first = find_header(grid, key.column, is_known, is_heading)
        if header is None:
            return _lines(self.path, [""] * max(len(cells) for _, cells in grid), grid[first:])
        return _lines(self.path, grid[header][1], grid[first:])

    def lacks(self, required: Sequence[str], hint: str = "") -> ArenaError:
        """The error for a table without these columns."""
        wanted = {fold_case(column) for column in required}
        rows = [cells for _, grid in self._grids(",;\t|") for _, cells in grid[:_TITLE_ROWS]]
        if not rows:
            return ArenaError(f"{self.path} is empty.")
        found = max(rows, key=lambda row: (len(wanted.intersection(map(fold_case, row))), len(row)))
        missing = [name for name in required if fold_case(name) not in map(fold_case, found)]
        cause = f"{self.path} has no column {some(map(repr, missing))}. It has: {some(found, 30)}."
        return ArenaError(f"{cause} {hint}".strip())

    def _grids(self, separators: str) -> Iterator[tuple[str, Grid]]:
        """Each sheet of a workbook with its name, or each separator with the text split at it."""
        yield from self._sheets.items()
        for separator in separators if self._text else "":
            reader = csv.reader(io.StringIO(self._text), delimiter=separator, skipinitialspace=True)
            try:
                yield separator, tidy((reader.line_num, row) for row in reader)
            except csv.Error as error:
                raise ArenaError(f"Cannot read {self.path}: {error}.") from error

    def _keyed(self, is_known: Callable[[str], bool], every_row: bool) -> tuple[Grid, Key] | None:
        """The grid that has a column of known cells. Of separators, the one that gives most."""
        found: dict[str, tuple[Grid, Key]] = {}
        for name, grid in self._grids(",;\t| "):
            if not (name == " " and found) and (key := find_key(grid, is_known, every_row)):
                found[name] = grid, key
        if self._text and found:
            best = max(found, key=lambda name: found[name][1].known)
            found = {best: found[best]}
        return self._only(found)

    def _first_row(self, fits: Callable[[list[str]], bool]) -> tuple[Grid, int] | None:
        found = {}
        for name, grid in self._grids(",;\t| "):
            fitting = (at for at, (_, cells) in enumerate(grid[:_TITLE_ROWS]) if fits(cells))
            if (at := next(fitting, None)) is not None:
                found[name] = grid, at
                if self._text:
                    break
        return self._only(found)

    def _only(self, found: dict[str, T]) -> T | None:
        if len(found) > 1:
            raise ArenaError(
                f"{self.path} has several sheets with these columns: {some(found)}. {self._cure}"
            )
        if self._text and found:
            self._refuse_open_quote(*found)
        return next(iter(found.values()), None)

    def _refuse_open_quote(self, separator: str) -> None:
        """A quote that is not closed takes the rows after it into its cell."""
        if '"' not in self._text:
            return
        lines, start = io.StringIO(self._text).readlines(), 0
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        for _ in reader:
            row = lines[start : reader.line_num]
            if any(line.strip() for line in row[1:]):
                unpadded = (re.sub(r'" +', '"', line) if separator != " " else line for line in row)
                try:
                    next(csv.reader(unpadded, reader.dialect, strict=True))
                except csv.Error as error:
                    raise ArenaError(
                        f'{self.path}, line {start + 1}: a quote (") is not closed, so the rows '
                        "after it would be lost. Close it or remove it."
                    ) from error
            start = reader.line_num


def unnamed_column(place: int | str) -> str:
    """What a column with no heading is called. The first is 1."""
    return f"column {place}"


def _lines(path: Path, header: list[str], body: Grid) -> list[Line]:
    headings = [fold_case(cell) for cell in header]
    if twice := {heading for heading in headings if heading and headings.count(heading) > 1}:
        raise ArenaError(f"{path} has two columns named {some(sorted(twice))}. Rename one.")
    columns = [heading or unnamed_column(at) for at, heading in enumerate(headings, 1)]
    typed = {
        column: " ".join(cell.split()) or column
        for column, cell in zip(columns, header, strict=True)
    }
    lines = []
    for number, cells in body:
        if any(cells[len(columns) :]):
            raise ArenaError(
                f"{path}, line {number}: {len(cells)} cells under {len(columns)} columns. Quote "
                "any cell that holds the separator, such as a number with a decimal comma."
            )
        if list(map(fold_case, cells)) != headings:
            padded = cells + [""] * len(columns)
            lines.append(Line(number, dict(zip(columns, padded, strict=False)), typed))
    return lines


def read_own_csv(path: Path) -> list[dict[str, str]]:
    """Read quickly a table that ships inside the package."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
