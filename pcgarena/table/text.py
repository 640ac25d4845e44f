"""A table for a terminal, and as Markdown. A user's text stays text in both."""

import re
import textwrap
from urllib.parse import quote

from pcgarena.messages import printable
from pcgarena.table import Cell, Column, Table, span


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _in_full(cell: Cell, column: Column) -> str:
    """Such as "0.591 (0.540 to 0.642)†"."""
    ends = span(cell.low, cell.high, column.form)
    return f"{cell.written(column.form)}{f' ({ends})' if ends else ''}{cell.signs}"


def as_text(table: Table) -> str:
    from rich.cells import cell_len

    lines = [[printable(column.heading) for column in table.columns]]
    lines += [[printable(_in_full(row.cell(c), c)) for c in table.columns] for row in table.rows]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    text = [printable(table.title)] if table.title else []
    for line in lines:
        cells = (cell + " " * (w - cell_len(cell)) for cell, w in zip(line, widths, strict=True))
        text.append("  ".join(cells).rstrip())
    text += [textwrap.fill(printable(note), 100) for note in table.notes]
    return "\n".join(text)


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*\[\]<>|~$&!#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))
    # GitHub finds links, mentions and emoji after it has undone escapes. A word joiner hides them.
    return re.sub(r"(?i)@|:(?=\S)|\bwww(?=\.)", r"\g<0>&#8288;", escaped)


def _markdown_cell(cell: Cell, column: Column) -> str:
    text = _in_full(cell, column)
    # A link within the leaderboard's site leads nowhere from a file.
    if not text or not cell.link or cell.link.startswith("?"):
        return markdown_text(text)
    # Any character that could end the link or the cell is percent-encoded.
    address = quote(cell.link, safe=":/?#@&=+%,;")
    return f"<{address}>" if text == cell.link else f"[{markdown_text(text)}]({address})"


def as_markdown(table: Table) -> str:
    if not table.rows:
        return ""
    lines = [[markdown_text(c.heading) for c in table.columns], ["---"] * len(table.columns)]
    lines += [[_markdown_cell(row.cell(c), c) for c in table.columns] for row in table.rows]
    text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"{text}\n{markdown_text(' '.join(table.notes))}\n" if table.notes else text
