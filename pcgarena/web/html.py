"""Tables and charts as HTML, for tables.css. Any plain string is escaped, and so stays text.

A chart of rows needs no script, so it shows at once, at any width and inside a table's cells.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from markupsafe import Markup, escape
from matplotlib.ticker import MaxNLocator

from pcgarena.board.chart import GREY, LEVEL_COLOURS, Chart, Strip
from pcgarena.tabular import Cell, Table, cell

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


def byline(parts: Iterable[str | Cell]) -> Markup:
    return joined((link(p.text, p.link) if isinstance(p, Cell) else p for p in parts), " · ")


def _cell(each: Cell, names_row: bool) -> Markup:
    parts = [link(joined([each.text, each.signs and tag("sup", each.signs)]), each.link, "value")]
    if each.interval:
        parts.append(tag("small", each.interval))
    if any(each.under):
        parts.append(tag("small", byline(each.under), css="under"))
    parts += [tag("span", text, css="mark", title=why) for text, why in each.badges]
    css, colour = f"{each.style} bold".strip() if each.bold else each.style, ""
    if names_row:
        return tag("th", *parts, css=css, scope="row")
    if each.shade is not None:
        hue = _BLUE if each.shade >= 0 else _ORANGE
        colour = f"background:rgba({hue},{0.65 * min(1, abs(each.shade)):.2f})"
    return tag("td", *parts, css=css, style=colour)


def _heading(each: Cell, style: str) -> Markup:
    """What follows a line break in it, or its `under`, is small."""
    title, _, detail = each.text.partition("\n")
    small = byline([detail, *each.under])
    # Where a column is narrow, a name breaks before its year or after an underscore.
    text = joined(re.split(r"(?<=[a-z])(?=\d{4})|(?<=_)", title), "<wbr>")
    css = " ".join(sorted(set(style.split()) - {"yardstick", "blank"}))
    return tag("th", link(text, each.link), small and tag("small", small), css=css, scope="col")


def table(shown: Table, css: str = "plain") -> Markup:
    """It scrolls sideways on a narrow screen. With the class `stacks`, a row takes two lines there.

    The first column names each row, or else the one whose style is `name`.
    """
    header, *lines = shown.cells
    styles = [each.style for each in (lines or [header])[0]]
    name_at = next((at for at, style in enumerate(styles) if "name" in style), 0)
    rows = (tag("tr", *(_cell(c, at == name_at) for at, c in enumerate(line))) for line in lines)
    grid = tag(
        "table", tag("thead", tag("tr", *map(_heading, header, styles))), tag("tbody", *rows)
    )
    notes = tag("p", " ".join(shown.notes), css="notes") if shown.notes else ""
    return joined([tag("div", grid, css=f"scores {css}", tabindex="0"), notes])


def _mark(css: str, colour: str, hint: str = "", **shares: float) -> Markup:
    place = "".join(f";{side}:{share:.2%}" for side, share in shares.items())
    return tag("i", css=css, style=f"--ink:{colour}{place}", title=hint)


class Scale(NamedTuple):
    low: float
    high: float

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


class Drawing:
    """The parts of a chart, which a table may also set in its cells."""

    def __init__(self, chart: Chart) -> None:
        scores = (s for strip in chart.strips for _, s in strip.scores)
        values = [v for s in scores for v in (s.value, s.low, s.high) if v is not None]
        values = [*values, *chart.levels.values()] or [0.5]
        room = max(0.04 * (max(values) - min(values)), 0.01)
        self.chart, self.scale = chart, Scale(min(values) - room, max(values) + room)
        self.levels = list(zip(chart.levels.items(), LEVEL_COLOURS, strict=False))

    def _span(self, css: str, colour: str, low: float, high: float) -> Markup:
        left, right = self.scale.share(low), self.scale.share(high)
        return _mark(css, colour, left=left, width=right - left)

    def strip(self, strip: Strip) -> Markup:
        parts = [_mark("upright", ink, left=self.scale.share(at)) for (_, at), ink in self.levels]
        values = [score.value for _, score in strip.scores if score.value is not None]
        if self.chart.joined:
            parts.append(self._span("span thin", GREY, min(values), max(values)))
        for look, score in strip.scores:
            if score.low is not None and score.high is not None:
                parts.append(self._span("span", look.colour, score.low, score.high))
            if score.value is not None:
                hint = f"{look.name} {cell(score)}".strip()
                parts.append(
                    _mark(look.shape, look.colour, hint, left=self.scale.share(score.value))
                )
        return tag("div", *parts, css="bar", aria_hidden="true")

    def axis(self) -> Markup:
        ticks = []
        for at in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(*self.scale):
            if 0 <= self.scale.share(at) <= 1:
                text = f"{100 * at:g}%" if self.chart.percent else f"{round(at, 9):z,g}"
                ticks.append(tag("span", text, style=f"left:{self.scale.share(at):.2%}"))
        return tag("div", *ticks, css="axis", aria_hidden="true")

    def legend(self) -> Markup:
        keys = {look.name: _mark(look.shape, look.colour) for look in self.chart.looks}
        keys |= {name: _mark("upright", colour) for (name, _), colour in self.levels}
        named = (tag("span", drawn, name, css="key") for name, drawn in keys.items() if name)
        return tag("div", *named, css="legend")

    def whole(self) -> Markup:
        cells = []
        for strip in self.chart.strips:
            name = tag("span", strip.title, title=strip.title)
            cells += [name, self.strip(strip), tag("span", strip.figure, css="figure")]
        cells += [tag("span", self.chart.axis, css="quiet"), self.axis()]
        return tag("div", self.legend(), tag("div", *cells, css="rows"), css="chart")
