"""A table as HTML, for reports/style.css. Any plain string is escaped, and so stays text."""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

from pcgarena.table import Cell, Column, Link, Row, Table, span

_BLUE, _ORANGE = "47,143,208", "230,140,0"


def tag(name: str, *inside: object, css: str = "", **attributes: object) -> Markup:
    """An element. Empty attributes are left out, and `aria_label` becomes `aria-label`."""
    pairs = {"class": css, **attributes}.items()
    written = "".join(f' {k.replace("_", "-")}="{escape(v)}"' for k, v in pairs if v != "")
    return Markup(f"<{name}{written}>{joined(inside)}</{name}>")


def joined(parts: Iterable[object], between: str = "") -> Markup:
    return Markup(between.join(escape(part) for part in parts if part))


def link(text: object, address: str, css: str = "") -> Markup:
    """Only the text, if there is no address. An address outside the site opens a new tab."""
    if not address:
        return tag("span", text, css=css)
    if address.startswith(("?", "#")):
        return tag("a", text, css=css, href=address)
    return tag("a", text, css=css, href=address, target="_blank", rel="noopener noreferrer")


def byline(parts: Iterable[str | Link]) -> Markup:
    return joined((link(*part) if isinstance(part, Link) else part for part in parts), " · ")


def _inside(cell: Cell, column: Column) -> list[object]:
    signs = tag("sup", cell.signs) if cell.signs else ""
    parts = [link(joined([cell.written(column.form), signs]), cell.link, "value")]
    if ends := span(cell.low, cell.high, column.form):
        parts.append(tag("small", ends))
    if cell.under:
        parts.append(tag("small", byline(cell.under), css="under"))
    return [*parts, *(tag("span", text, css="mark", title=why) for text, why in cell.badges)]


def _cell(cell: Cell, column: Column, names_row: bool) -> Markup:
    styles = [column.style]
    if cell.bold:
        styles.append("bold")
    if cell.value is None and not names_row:
        styles.append("blank")
    css, colour = " ".join(styles).strip(), ""
    if names_row:
        return tag("th", *_inside(cell, column), css=css, scope="row")
    if cell.shade is not None:
        hue = _BLUE if cell.shade >= 0 else _ORANGE
        colour = f"background:rgba({hue},{0.65 * min(1, abs(cell.shade)):.2f})"
    return tag("td", *_inside(cell, column), css=css, style=colour)


def _heading(column: Column) -> Markup:
    detail = tag("small", column.detail) if column.detail else ""
    # Where a column is narrow, a name breaks before its year or after an underscore.
    text = joined(re.split(r"(?<=[a-z])(?=\d{4})|(?<=_)", column.heading), "<wbr>")
    return tag("th", link(text, column.link), detail, css=column.style, scope="col")


def as_html(table: Table, css: str = "plain") -> Markup:
    """It scrolls sideways on a narrow screen. With the class `stacks`, a row takes two lines there.

    The first column names each row, or else the one whose style is `name`.
    """
    name_at = next((at for at, c in enumerate(table.columns) if c.style == "name"), 0)

    def line(row: Row) -> Markup:
        cells = (_cell(row.cell(c), c, at == name_at) for at, c in enumerate(table.columns))
        return tag("tr", *cells, css="yardstick" if row.yardstick else "")

    head = tag("thead", tag("tr", *map(_heading, table.columns)))
    grid = tag("table", head, tag("tbody", *map(line, table.rows)))
    title = tag("p", tag("b", table.title), css="prose") if table.title else ""
    notes = tag("p", " ".join(table.notes), css="notes") if table.notes else ""
    return joined([title, tag("div", grid, css=f"scores {css}", tabindex="0"), notes])


def for_notebook(table: Table) -> str:
    """A notebook has none of our styles, and would read dollar signs as mathematics."""
    left = Markup("<style>.scores.plain th, .scores.plain td { text-align: left }</style>")
    notes = (tag("p", note) for note in table.notes)
    grid = as_html(Table(table.columns, table.rows, title=table.title))
    return str(tag("div", left, grid, *notes, css="tex2jax_ignore mathjax_ignore"))
