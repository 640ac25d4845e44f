"""Read tables as people save them, and write clean ones."""

from pcgarena.sheets.cells import fold_case, is_missing, name_key, parse_number, plain
from pcgarena.sheets.table import (
    Line,
    SeveralSheets,
    Sheet,
    decode,
    read_own_csv,
    read_table,
    unnamed_column,
)
from pcgarena.sheets.writing import as_stored, to_csv, to_sheet

__all__ = [
    "Line",
    "SeveralSheets",
    "Sheet",
    "as_stored",
    "decode",
    "fold_case",
    "is_missing",
    "name_key",
    "parse_number",
    "plain",
    "read_own_csv",
    "read_table",
    "to_csv",
    "to_sheet",
    "unnamed_column",
]
