"""A table for a program: its values alone, as CSV, JSON or a DataFrame."""

import json
from typing import TYPE_CHECKING, Any

from pcgarena.sheets import to_sheet
from pcgarena.table import Table
from pcgarena.table.text import one_line

if TYPE_CHECKING:
    from pandas import DataFrame


def as_records(table: Table) -> list[dict[str, Any]]:
    rows = (row for row in table.rows if row.is_record)
    return [{column.name: row.cell(column).value for column in table.columns} for row in rows]


def as_json(table: Table) -> str:
    return json.dumps(as_records(table), indent=1) + "\n"


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value)
    return one_line(value) if isinstance(value, str) else value


def as_csv(table: Table) -> str:
    lines = [list(map(_csv_cell, record.values())) for record in as_records(table)]
    return to_sheet(table.names, lines) if lines else ""


def as_frame(table: Table) -> "DataFrame":
    import pandas as pd

    return pd.DataFrame(as_records(table), columns=table.names)
