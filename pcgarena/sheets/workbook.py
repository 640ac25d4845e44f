"""The cells of an .xlsx workbook, as the text that a spreadsheet shows."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right

MAX_TABLE_BYTES = 256 * 2**20
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
# Rows of cells, each with the number of its line.
Grid = list[tuple[int, list[str]]]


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


def read_workbook(raw: bytes) -> dict[str, Grid]:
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
                filled = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
                grids[sheet.title] = _fill_merged(filled, sheet_xml)
            return grids
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise ValueError("it is not a whole .xlsx workbook") from error
