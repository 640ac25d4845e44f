"""Read tables as people save them, and write clean ones."""

import csv
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from unicodedata import normalize

from pcgarena.errors import ArenaError, some, suggest
from pcgarena.schema import decode

MAX_TABLE_BYTES = 256 * 2**20
_TITLE_ROWS = 50
_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "(null)", "\\n", "missing"}
    | {"#n/a", "#na", "#value!", "#ref!", "#name?", "#null!", "#div/0!", "(blank)"}
    | {".", "?", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
)
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
# How a spreadsheet's formula starts. A number or a lone sign is harmless.
_FORMULA = re.compile(r"\s*(?![-+]?[\d.]+([eE][-+]?\d+)?\Z)[-+=@\uff0b\uff0d\uff1d\uff20]\s*\S")
_STORED_GUARD = "\N{ZERO WIDTH SPACE}"

Grid = list[tuple[int, list[str]]]


def fold_case(text: str) -> str:
    """The form in which two spellings of one name are equal."""
    return " ".join(normalize("NFKC", text).casefold().split())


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
    table = Table(path)
    if (lines := table.under(required)) is None:
        raise table.lacks(required, hint)
    return lines


class Table:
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
                self._sheets = _sheets(raw)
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

        The header is the likeliest row above that cell. There may be none.
        """

        def holds_data(cells: list[str]) -> bool:
            return len(cells) > 1 and any(is_data(c) and not is_heading(c) for c in cells if c)

        if not (found := self._first_row(holds_data)):
            return None
        grid, first = found
        likelihoods = [
            (sum(map(is_heading, cells)), _filled(cells), -at)
            for at, (_, cells) in enumerate(grid[:first])
            if len(cells) > 1
        ]
        headings, filled, minus_at = max(likelihoods, default=(0, 0, 0))
        if headings or filled > 1:
            return _lines(self.path, grid[-minus_at][1], grid[1 - minus_at :])
        return _lines(self.path, [""] * max(len(cells) for _, cells in grid), grid[first:])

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
                yield separator, _tidy((reader.line_num, row) for row in reader)
            except csv.Error as error:
                raise ArenaError(f"Cannot read {self.path}: {error}.") from error

    def _first_row(self, fits: Callable[[list[str]], bool]) -> tuple[Grid, int] | None:
        found = {}
        for name, grid in self._grids(",;\t| "):
            fitting = (at for at, (_, cells) in enumerate(grid[:_TITLE_ROWS]) if fits(cells))
            if (at := next(fitting, None)) is not None:
                found[name] = grid, at
                if self._text:
                    self._refuse_open_quote(name)
                    break
        if len(found) > 1:
            raise ArenaError(
                f"{self.path} has several sheets with these columns: {some(found)}. {self._cure}"
            )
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


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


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


def _tidy(rows: Iterable[tuple[int, Sequence[str]]]) -> Grid:
    stripped = ((n, [cell.strip().strip("\ufeff\u200b\x1a\0") for cell in row]) for n, row in rows)
    return [(n, cells) for n, cells in stripped if any(cells)]


def _fill_merged(grid: Grid, sheet_xml: bytes) -> Grid:
    """A cell that is merged down several rows is stored in the first, and belongs to them all."""
    from openpyxl.utils import column_index_from_string

    numbers = [number for number, _ in grid]
    for letters, top, bottom in _MERGED.findall(sheet_xml):
        at = column_index_from_string(letters.decode()) - 1
        rows = grid[bisect_left(numbers, int(top)) : bisect_right(numbers, int(bottom))]
        if rows and rows[0][0] == int(top) and at < len(first := rows[0][1]):
            for _, cells in rows[1:]:
                cells.extend([""] * (at + 1 - len(cells)))
                cells[at] = first[at]
    return grid


def _sheets(raw: bytes) -> dict[str, Grid]:
    import openpyxl

    def text(value: object, style: str | None) -> str:
        if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
            # A spreadsheet shows 7 as 007 under the format "000".
            return str(int(value)).zfill(len(style) if style and set(style) == {"0"} else 0)
        return "" if value is None else str(value)

    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
            raise ValueError(f"it unpacks to over {MAX_TABLE_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            grids = {}
            for sheet in book:
                sheet.reset_dimensions()
                rows = ([text(cell.value, cell.number_format) for cell in row] for row in sheet)
                # openpyxl gives the merged cells only of a workbook that it holds whole in memory.
                sheet_xml = archive.read(sheet._worksheet_path)
                grids[sheet.title] = _fill_merged(_tidy(enumerate(rows, 1)), sheet_xml)
            return grids
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise ValueError("it is not a whole .xlsx workbook") from error


def parse_number(cell: str) -> float:
    """A number with a decimal point or comma, or a percentage. Raises ValueError otherwise."""
    text = re.sub(r"\s", "", normalize("NFKC", cell))
    text = text.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def plain(cell: str) -> str:
    """A name or code without what spreadsheets and pandas add: `7.0` and `="7"` are both `7`.

    Leading zeros stay, since `007` may be another patient than `7`.
    """
    text = " ".join(normalize("NFC", cell).split())
    if quoted := re.fullmatch(r"=\"(.*)\"|'(\d+)", text):
        return quoted[1] or quoted[2] or ""
    number = normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    # Three zeros after a comma are more likely a thousand.
    if whole := re.fullmatch(r"\+?(-?\d+)(\.0*|,00?)?", number):
        return whole[1]
    if re.fullmatch(r"-?\d(\.\d+)?[eE][-+]\d\d", number) and (value := Decimal(number)) == int(
        value
    ):
        return str(int(value))
    return text


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds what R, pandas, a database or a spreadsheet puts there."""
    return fold_case(cell) in _MISSING


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table that pcgarena will read again, such as folds.csv.

    Text that a spreadsheet would run gets a zero-width space before it. Every release's reader
    drops that, whereas an apostrophe could not be told from one that begins a name.
    """
    return _write(header, rows, _STORED_GUARD)


def as_stored(cell: str) -> str:
    """The text that `to_csv` was given, for a cell that was not read through `Table`."""
    return cell.removeprefix(_STORED_GUARD)


def to_sheet(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table for people. Text that a spreadsheet would run gets an apostrophe before it."""
    return _write(header, rows, "'")


def _write(header: Sequence[str], rows: Iterable[Sequence[object]], guard: str) -> str:
    def inert(cell: object) -> object:
        if cell is None or isinstance(cell, int | float):
            return cell
        # The csv module would leave a bare carriage return unquoted, and so begin a new row.
        text = str(cell).replace("\r", "\n")
        return guard + text if _FORMULA.match(text) else text

    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(inert, header))
    writer.writerows(map(inert, row) for row in rows)
    return out.getvalue()


def read_own_csv(path: Path) -> list[dict[str, str]]:
    """Read quickly a table that ships inside the package."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
