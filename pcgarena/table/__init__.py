"""One Table, as plain data. Each other module here writes it in some formats.

It lies below `scoring`, since a result prints itself as a table.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple


def number(value: float, form: str = "") -> str:
    """Unless `form` says otherwise: three decimals, and none for a count or a large figure."""
    whole = isinstance(value, int) or abs(value) >= 100
    return format(value, form or (",.0f" if whole else ".3f"))


def span(low: float | None, high: float | None, form: str = "") -> str:
    if low is None or high is None:
        return ""
    return f"{number(low, form)} to {number(high, form)}"


class Link(NamedTuple):
    text: str
    address: str = ""


@dataclass(frozen=True)
class Cell:
    """A value, and what a reader sees with it. A program gets the value alone."""

    value: Any = None
    low: float | None = None
    high: float | None = None
    # What a reader sees in place of the value.
    text: str | None = None
    link: str = ""
    bold: bool = False
    # Signs such as †, which the table's notes explain.
    signs: str = ""
    # Only a page has room for the rest: a second line, badges with their meanings, and a colour
    # that runs from orange at -1 to blue at 1.
    under: Sequence[str | Link] = ()
    badges: Sequence[tuple[str, str]] = ()
    shade: float | None = None

    @classmethod
    def of(cls, value: Any, **more: Any) -> "Cell":
        """From a plain value, a Link, or an estimate, which has `value`, `low` and `high`."""
        if isinstance(value, Link):
            value = cls(value.text, link=value.address)
        elif not isinstance(value, Cell):
            value = cls(value.value, value.low, value.high) if hasattr(value, "low") else cls(value)
        return replace(value, **more) if more else value

    def written(self, form: str = "") -> str:
        """The value as a reader sees it, without its interval."""
        return _written(self.value, form) if self.text is None else self.text


def _written(value: Any, form: str) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_written(each, form)}" for name, each in value.items())
    if isinstance(value, list):
        return " ".join(_written(each, form) for each in value)
    if isinstance(value, int | float):
        return number(value, form)
    return "" if value is None else value if isinstance(value, str) else str(value)


class Column(NamedTuple):
    # Its key in each row, and in CSV and JSON.
    name: str
    # A reader's heading, if that is not the name.
    title: str | None = None
    # A format for its numbers, such as ".0%".
    form: str = ""
    # For a page: a second line of the heading, where the heading leads, and a class for the cells.
    detail: str = ""
    link: str = ""
    style: str = ""

    @property
    def heading(self) -> str:
        return self.name if self.title is None else self.title


class Row(NamedTuple):
    # By the column's name. Each is anything that `Cell.of` takes, and may be missing.
    cells: Mapping[str, Any]
    # A score to beat is set apart from the rows that compete.
    yardstick: bool = False
    # Whether programs get it too. They do not get a row that only repeats a column.
    is_record: bool = True

    def cell(self, column: Column) -> Cell:
        return Cell.of(self.cells.get(column.name))


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row]
    # Sentences that go under it.
    notes: Sequence[str] = ()
    title: str = ""

    @classmethod
    def of(
        cls,
        rows: Iterable[Mapping[str, Any] | Row],
        notes: Sequence[str] = (),
        title: str = "",
        columns: Iterable[Column] = (),
    ) -> "Table":
        """With a column for each key of the rows. `columns` says more about any of them."""
        whole = [row if isinstance(row, Row) else Row(row) for row in rows]
        described = {column.name: column for column in columns}
        names = dict.fromkeys(name for row in whole for name in row.cells)
        return cls([described.get(name, Column(name)) for name in names], whole, notes, title)

    @classmethod
    def of_lines(
        cls,
        header: Sequence[str],
        lines: Iterable[Sequence[Any]],
        notes: Sequence[str] = (),
        title: str = "",
    ) -> "Table":
        """For reading only. Its headings need not differ, so they may be a user's own words."""
        columns = [Column(str(at), heading) for at, heading in enumerate(header)]
        rows = [Row({str(at): cell for at, cell in enumerate(line)}) for line in lines]
        return cls(columns, rows, notes, title)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def only(self, names: Iterable[str]) -> "Table":
        """These columns, in this order."""
        by_name = {column.name: column for column in self.columns}
        return replace(self, columns=[by_name[name] for name in names])

    def headed(self, name: str, title: str) -> "Table":
        """With another heading over one column."""
        columns = [c._replace(title=title) if c.name == name else c for c in self.columns]
        return replace(self, columns=columns)

    def with_cells(self, **changes: Any) -> "Table":
        """With every cell changed alike, as by `low=None` to leave out the intervals."""
        rows = [
            row._replace(cells={k: Cell.of(cell, **changes) for k, cell in row.cells.items()})
            for row in self.rows
        ]
        return replace(self, rows=rows)
