"""Find the header of a table whose columns' names are not known, or that it has none."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from pcgarena.sheets.cells import fold_case
from pcgarena.sheets.grids import Grid

Test = Callable[[str], bool]

_SAMPLE = 200


class Key(NamedTuple):
    """The column with the most different cells that are known for data."""

    known: int
    column: int


def find_key(grid: Grid, is_data: Test, every_row: bool) -> Key | None:
    """A whole column decides, since a heading such as `AS` may also be a word in a file's name."""
    rows = grid if every_row else grid[:_SAMPLE] + grid[_SAMPLE :: len(grid) // _SAMPLE + 1]
    columns = defaultdict[int, set[str]](set)
    for cells in (cells for _, cells in rows if len(cells) > 1):
        for at, cell in enumerate(cells):
            columns[at].add(cell)
    keys = (Key(sum(map(is_data, cells - {""})), at) for at, cells in columns.items())
    return max((key for key in keys if key.known), key=lambda key: key.known, default=None)


def find_header(grid: Grid, key: int, is_data: Test, is_heading: Test) -> tuple[int | None, int]:
    """The place of the header, if there is one, and that of the first row under it."""
    rows = [cells for _, cells in grid]
    first = next(
        at
        for at, row in enumerate(rows)
        if len(row) > max(key, 1) and row[key] and is_data(row[key])
    )
    repeated = [row for row in rows[:first] if any(map(is_heading, row))][:_SAMPLE]
    # Tables that were joined end to end repeat their header.
    body = (row for row in rows[first:] if row not in repeated)
    below = {pair for row in body for pair in enumerate(map(fold_case, row)) if pair[1]}

    def is_like_data(row: list[str]) -> bool:
        """Such as the row of a file that is absent. Its label is found again further down."""
        new = [c for at, c in enumerate(row) if c and (at, fold_case(c)) not in below]
        filled = list(filter(None, row))
        numbers_columns = filled == [str(n) for n in range(len(filled))]
        # `murmur` may be a heading as well as a label.
        unsure = any(map(is_heading, filled)) and not any(re.search(r"[\d.]", c) for c in new)
        return (
            1 < len(filled) > len(new)
            and not unsure
            and not any(map(is_heading, new))
            and not numbers_columns
        )

    first = next((at for at in range(first) if is_like_data(rows[at])), first)
    likelihoods = [
        (sum(map(is_heading, row)), sum(map(bool, row)), -at)
        for at, row in enumerate(rows[:first])
        if len(row) > 1
    ]
    headings, filled, minus_at = max(likelihoods, default=(0, 0, 0))
    return (-minus_at, 1 - minus_at) if headings or filled > 1 else (None, first)
