"""Read tables as people save them, and write clean ones."""

from pcgarena.sheets.cells import fold_case, is_missing, parse_number, plain
from pcgarena.sheets.grids import MAX_TABLE_BYTES, Grid
from pcgarena.sheets.table import Line, Sheet, read_own_csv, read_table, unnamed_column
from pcgarena.sheets.writing import as_stored, to_csv, to_sheet

# Its name in earlier releases.
Table = Sheet

__all__ = [
    "MAX_TABLE_BYTES",
    "Grid",
    "Line",
    "Sheet",
    "as_stored",
    "fold_case",
    "is_missing",
    "parse_number",
    "plain",
    "read_own_csv",
    "read_table",
    "to_csv",
    "to_sheet",
    "unnamed_column",
]
