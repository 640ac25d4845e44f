"""Write tables in which a spreadsheet finds no formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

# How a spreadsheet's formula starts. A number or a lone sign is harmless.
_FORMULA = re.compile(r"\s*(?![-+]?[\d.]+([eE][-+]?\d+)?\Z)[-+=@\uff0b\uff0d\uff1d\uff20]\s*\S")
_STORED_GUARD = "\N{ZERO WIDTH SPACE}"


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table that pcgarena will read again, such as folds.csv.

    Text that a spreadsheet would run gets a zero-width space before it. Every release's reader
    drops that, whereas an apostrophe could not be told from one that begins a name.
    """
    return _write(header, rows, _STORED_GUARD)


def as_stored(cell: str) -> str:
    """The text that `to_csv` was given, for a cell that was not read through `Sheet`."""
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
