"""Pieces of HTML. A browser shows these at once, where a data grid or a chart takes a second.

Any plain string that is passed in is escaped, so submitted text stays text.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import ceil, floor
from typing import Any, NamedTuple
from urllib.parse import urlencode

from markupsafe import Markup, escape

from pcgarena.reports.wording import interval, number
from pcgarena.scoring.bootstrap import Estimate


def tag(name: str, *inside: object, css: str = "", **attributes: object) -> Markup:
    """An element. Empty attributes are left out, and `aria_label` becomes `aria-label`."""
    pairs = {"class": css, **attributes}.items()
    written = [Markup(' {}="{}"').format(k.replace("_", "-"), v) for k, v in pairs if v != ""]
    return Markup("<{0}{1}>{2}</{0}>").format(name, joined(written), joined(inside))


def joined(parts: Iterable[object], between: str = "") -> Markup:
    return Markup(between).join(escape(part) for part in parts if part)


def view_link(text: str, view: str, css: str = "", **choices: str | Sequence[str]) -> Markup:
    """A link to another view of the leaderboard."""
    return tag("a", text, css=css, href=f"?{urlencode({'view': view, **choices}, doseq=True)}")


def outside_link(text: str, address: str) -> Markup:
    """Only the text, if there is no address."""
    if not address:
        return tag("span", text)
    return tag("a", text, href=address, target="_blank", rel="noopener noreferrer")


def score(estimate: Estimate | None, after: object = "") -> Markup:
    """A value above its interval."""
    if estimate is None or estimate.value is None:
        return Markup()
    value = tag("span", number(estimate.value), after, css="value")
    return value + tag("small", interval(estimate))


class Scale(NamedTuple):
    """Places values along the width of an element."""

    low: float
    high: float

    @classmethod
    def around(cls, values: Iterable[float | None]) -> "Scale":
        known = [value for value in values if value is not None] or [0.0]
        margin = 0.04 * (max(known) - min(known)) or 0.05
        return cls(min(known) - margin, max(known) + margin)

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def point(self, value: float, css: str) -> Markup:
        return tag("i", css=css, style=f"left:{self.share(value):.1%}")

    def stretch(self, one: float, other: float, css: str) -> Markup:
        left, right = sorted((self.share(one), self.share(other)))
        return tag("i", css=css, style=f"left:{left:.1%};width:{right - left:.1%}")

    def axis(self, form: str) -> Markup:
        """At most five round values, written in the format `form`."""
        steps = (0.01, 0.02, 0.05, 0.1, 0.2)
        step = next((each for each in steps if self.high - self.low < 5 * each), 0.5)
        values = (n * step for n in range(ceil(self.low / step), floor(self.high / step) + 1))
        ticks = (tag("span", format(v, form), style=f"left:{self.share(v):.1%}") for v in values)
        return tag("div", *ticks, css="axis", aria_hidden="true")


def bar(
    estimate: Estimate,
    scale: Scale,
    lines: Mapping[str, float],
    css: str = "",
    seeds: Sequence[float] = (),
) -> Markup:
    """A score drawn on its interval. `lines` gives the place of each upright line, by its style."""
    parts = [scale.point(value, f"line {name}") for name, value in lines.items()]
    if estimate.low is not None and estimate.high is not None:
        parts.append(scale.stretch(estimate.low, estimate.high, "span"))
    parts += [scale.point(value, "seed") for value in seeds]
    if estimate.value is not None:
        parts.append(scale.point(estimate.value, "dot"))
    return tag("div", *parts, css=f"bar {css}".strip(), aria_hidden="true")


def key(text: str, css: str) -> Markup:
    """One item of a legend."""
    return tag("span", tag("i", css=css), text, css="key")


def heading_cell(title: object, detail: str = "", css: str = "") -> Markup:
    return tag("th", title, tag("small", detail) if detail else "", css=css, scope="col")


def cell(value: Any, css: str = "") -> Markup:
    if isinstance(value, Estimate):
        value = score(value)
    elif isinstance(value, int | float):
        value = number(value)
    return tag("td", value, css=css)


def row(first: object, *cells: Markup, css: str = "") -> Markup:
    return tag("tr", tag("th", first, scope="row"), *cells, css=css)


def grid(head: Iterable[Markup], rows: Iterable[Markup], css: str = "") -> Markup:
    """A table that scrolls sideways where the screen is too narrow."""
    whole = tag("table", tag("thead", tag("tr", *head)), tag("tbody", *rows))
    return tag("div", whole, css=f"scores {css}".strip(), tabindex="0")


def table(rows: Sequence[Mapping[str, Any]], css: str = "") -> Markup:
    """A table of text, markup, numbers and estimates, with the keys as its headings."""
    lines = [list(each.values()) for each in rows]
    head = map(heading_cell, rows[0] if rows else ())
    return grid(head, (row(first, *map(cell, rest)) for first, *rest in lines), f"plain {css}")
