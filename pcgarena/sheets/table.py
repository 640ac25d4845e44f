"""Read a CSV file or a workbook as people save it."""

import csv
import io
import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path

from pcgarena.errors import ArenaError, some, suggest
from pcgarena.sheets.cells import fold_case
from pcgarena.sheets.workbook import MAX_TABLE_BYTES, Grid, read_workbook

log = logging.getLogger(__name__)

Test = Callable[[str], bool]

_TITLE_ROWS = 50
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
# A terminal's colours, and any other control character but a tab or a line's end.
_CONTROLS = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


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


def decode(raw: bytes, name: object) -> str:
    """The text of a user's file. Raises UnicodeDecodeError if it has none."""
    import chardet

    # A short table says too little to choose among all the code pages.
    found = chardet.detect(
        raw, include_encodings=_ENCODINGS, no_match_encoding="utf-8", max_bytes=len(raw) + 1
    )
    text = raw.decode(found["encoding"] or "utf-8")
    if found["encoding"] == "Windows-1252" and (words := re.findall(r"\w*[^\0-\x7f]+\w*", text)):
        log.warning(
            "%s is not UTF-8, and is read as Western European text, with words such as %s. If "
            "those are garbled, save it as UTF-8 (in Excel, as 'CSV UTF-8').",
            name,
            some(map(repr, list(dict.fromkeys(words))[:4])),
        )
    return text


def read_table(path: Path, required: Sequence[str]) -> list[Line]:
    """The rows of one of our own tables, or a corpus's. It is UTF-8, and cells stay text."""
    table = Sheet(path, ours=True)
    if (lines := table.under(required)) is None:
        raise table.lacks(required)
    return lines


def read_own_csv(path: Path) -> list[dict[str, str]]:
    """Read quickly a table that ships inside the package."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def unnamed_column(place: int | str) -> str:
    """What a column with no heading is called. The first is 1."""
    return f"column {place}"


class SeveralSheets(ArenaError):
    def __init__(self, path: Path, names: Sequence[str]) -> None:
        super().__init__(f"{path} has several sheets that would do: {some(names)}. Choose one.")
        self.names = names


class Sheet:
    """A CSV file or workbook, before it is known which row is its header."""

    def __init__(self, path: Path, sheet: str | None = None, ours: bool = False) -> None:
        try:
            grids = _read(path, ours)
        except OSError as error:
            raise ArenaError(f"Cannot read {path}: {error.strerror}.") from error
        except UnicodeDecodeError as error:
            raise ArenaError(f"Cannot read {path} as text. Save it as CSV in UTF-8.") from error
        except (ValueError, csv.Error) as error:
            raise ArenaError(f"Cannot read {path}: {error}.") from error
        chosen = [name for name in grids if sheet is None or fold_case(name) == fold_case(sheet)]
        if sheet is not None and not chosen:
            others = suggest(sheet, filter(None, grids)) or "It is not a workbook."
            raise ArenaError(f"{path} has no sheet '{sheet}'. {others}")
        self.path, self._grids = path, {name: _tidy(grids[name], ours) for name in chosen}

    def under(self, required: Sequence[str]) -> list[Line] | None:
        """The rows under the first line that names every required column, if one does."""
        wanted, found = set(map(fold_case, required)), dict[str, int]()
        for name, grid in self._grids.items():
            for at, (_, cells) in enumerate(grid[:_TITLE_ROWS]):
                if wanted <= set(map(fold_case, cells)):
                    found.setdefault(name, at)
        if not found:
            return None
        grid, at = self._only(list(found)), min(found.values())
        return self._lines(grid[at][1], grid[at + 1 :], wanted.__contains__)

    def around(self, is_data: Test, is_heading: Test) -> list[Line] | None:
        """The rows of a table whose columns are not known, if any cell is known for data."""
        is_known = cache(lambda cell: bool(cell) and not is_heading(cell) and is_data(cell))
        found = [
            name
            for name, grid in self._grids.items()
            if any(is_known(cell) for _, cells in grid if len(cells) > 1 for cell in cells)
        ]
        if not found:
            return None
        return self._lines(*_split(self._only(found), is_known, is_heading), is_heading)

    def lacks(self, required: Sequence[str], hint: str = "") -> ArenaError:
        """The error for a table without these columns."""
        wanted = set(map(fold_case, required))
        rows = [cells for grid in self._grids.values() for _, cells in grid[:_TITLE_ROWS]]
        if not rows:
            return ArenaError(f"{self.path} is empty.")
        found = max(rows, key=lambda row: (len(wanted.intersection(map(fold_case, row))), len(row)))
        missing = [name for name in required if fold_case(name) not in map(fold_case, found)]
        cause = f"has no column {some(map(repr, missing))}" if missing else "cannot be used"
        return ArenaError(f"{self.path} {cause}. It has: {some(found, 30)}. {hint}".strip())

    def _only(self, names: list[str]) -> Grid:
        if len(names) > 1:
            raise SeveralSheets(self.path, names)
        return self._grids[names[0]]

    def _lines(self, header: list[str], body: Grid, matters: Test) -> list[Line]:
        """A heading may be repeated unless it `matters`. Each repeat is told by its place."""
        typed: dict[str, str] = {}
        for at, heading in enumerate((" ".join(cell.split()) for cell in header), 1):
            if (name := fold_case(heading)) in typed and matters(name):
                raise ArenaError(f"{self.path} has two columns named {heading}. Rename one.")
            unique = f"{heading} ({unnamed_column(at)})" if name in typed else heading
            typed[fold_case(unique) or unnamed_column(at)] = unique or unnamed_column(at)
        lines = []
        for number, cells in body:
            if any(cells[len(typed) :]):
                raise ArenaError(
                    f"{self.path}, line {number}: {len(cells)} cells under {len(typed)} columns. "
                    "Quote any cell that holds the separator, such as a decimal comma."
                )
            # Tables that were joined end to end repeat their header.
            if cells != header:
                padded = cells + [""] * len(typed)
                lines.append(Line(number, dict(zip(typed, padded, strict=False)), typed))
        return lines


def _read(path: Path, ours: bool) -> dict[str, Grid]:
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise ValueError(f"it is over the limit of {MAX_TABLE_BYTES >> 20} MiB")
    raw = path.read_bytes()
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old .xls or locked workbook; save it as .xlsx or CSV")
    if raw.startswith(b"PK\x03\x04"):
        return read_workbook(raw)
    text = raw.decode("utf-8-sig") if ours else decode(raw, path)
    if re.match(r'[\s\[]*\{\s*"|\s*\[\s*\[', text):
        raise ValueError("it is JSON; save it as CSV, with a row for each recording")
    return {"": _rows(io.StringIO(text, newline=None).readlines())}


def _rows(lines: list[str]) -> Grid:
    def even_rows(separator: str) -> int:
        rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        widths = Counter(len(row) for row in islice(rows, 200) if len(row) > 1)
        # Any text has spaces, so they separate only where nothing else does so half as well.
        return max(widths.values(), default=0) * (1 if separator == " " else 2)

    reader = csv.reader(lines, delimiter=max("\t;|, ", key=even_rows), skipinitialspace=True)
    grid, start = [], 0
    for cells in reader:
        # A quote that is not closed takes the rows after it into its cell.
        if any(line.strip() for line in lines[start + 1 : reader.line_num]):
            unpadded = (re.sub(r'" +', '"', line) for line in lines[start : reader.line_num])
            try:
                next(csv.reader(unpadded, reader.dialect, strict=True))
            except csv.Error as error:
                cause = f'line {start + 1}: a quote (") is not closed, so later rows would be lost'
                raise ValueError(f"{cause}. Close it or remove it") from error
        grid.append((start := reader.line_num, cells))
    return grid


def _tidy(grid: Grid, ours: bool) -> Grid:
    def tidy(cell: str) -> str:
        return (cell if ours else _CONTROLS.sub("", cell)).strip().strip("\ufeff\u200b\x1a\0")

    rows = ((number, list(map(tidy, cells))) for number, cells in grid)
    return [(number, cells) for number, cells in rows if any(cells)]


def _split(grid: Grid, is_data: Test, is_heading: Test) -> tuple[list[str], Grid]:
    """The header, which is blank if there is none, and the rows under it."""
    rows = [cells for _, cells in grid]
    top = rows[:_TITLE_ROWS]
    counts = Counter(pair for row in set(map(tuple, rows)) for pair in enumerate(row))

    def headings(row: list[str]) -> int:
        """`murmur` is no heading where its column has it again."""
        count = sum(is_heading(cell) and counts[at, cell] == 1 for at, cell in enumerate(row))
        return count if count > 1 or (len(row) > 1 and not any(map(is_data, row))) else 0

    if headings(best := max(top, key=headings)):
        return best, grid[top.index(best) + 1 :]
    # A title fills one cell. The next row is data if it has anything that data has.
    at = next((at for at, row in enumerate(top) if sum(map(bool, row)) > 1), 0)
    recurs = any(cell and counts[place, cell] > 1 for place, cell in enumerate(top[at]))
    numbers_columns = all(cell == str(n) for n, cell in enumerate(filter(None, top[at])))
    if any(map(is_data, top[at])) or (recurs and not numbers_columns):
        return [""] * max(map(len, rows)), grid[at:]
    return top[at], grid[at + 1 :]
