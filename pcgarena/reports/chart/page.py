"""A chart as HTML, which style.css styles. A browser shows it at once, at any width."""

import base64
from collections.abc import Sequence

from markupsafe import Markup

from pcgarena.reports.chart import GREY, Chart, Point, Scale, Series
from pcgarena.table import number, span
from pcgarena.table.html import joined, tag

# A label's height as a share of the chart's, which style.css sets.
_LABEL = 0.045


def _mark(css: str, colour: str, hint: str = "", **shares: float) -> Markup:
    place = "".join(f";{side}:{share:.2%}" for side, share in shares.items())
    return tag("i", css=css, style=f"--ink:{colour}{place}", title=hint)


def _hint(series: Series, point: Point) -> str:
    on_row = isinstance(point.y, str)
    values = number(point.x) if on_row else f"{number(point.x)}, {number(float(point.y))}"
    ends = span(point.low, point.high)
    return f"{point.hint or series.name} {values}{f' ({ends})' if ends else ''}".strip()


def legend(chart: Chart) -> Markup:
    keys = {s.name: _mark(s.shape or "stroke", s.colour) for s in chart.series if s.points}
    keys |= {level.name: _mark("upright", level.colour) for level in chart.levels}
    named = (tag("span", drawn, name, css="key") for name, drawn in keys.items() if name)
    return tag("div", *named, css="legend")


def strips(chart: Chart) -> dict[str, Markup]:
    """Each row of a chart by itself, so that a table can hold it in a cell."""
    scale = chart.x_scale
    levels = [_mark("upright", each.colour, left=scale.share(each.value)) for each in chart.levels]
    parts: dict[object, list[Markup]] = {name: list(levels) for name in chart.rows}
    for series in chart.series:
        for point in series.points:
            if point.low is not None and point.high is not None:
                left, right = scale.share(point.low), scale.share(point.high)
                css = "span" if series.shape else "span thin"
                parts[point.y].append(_mark(css, series.colour, left=left, width=right - left))
            if series.shape:
                hint, left = _hint(series, point), scale.share(point.x)
                parts[point.y].append(_mark(series.shape, series.colour, hint, left=left))
    return {name: tag("div", *parts[name], css="bar", aria_hidden="true") for name in chart.rows}


def _ticks(scale: Scale, form: str, side: str) -> Markup:
    ticks = scale.ticks(form).items()
    written = (tag("span", text, style=f"{side}:{scale.share(v):.2%}") for v, text in ticks)
    return tag("div", *written, css=f"axis from-{side}", aria_hidden="true")


def axis(chart: Chart) -> Markup:
    """The scale of the chart's `strips`."""
    return _ticks(chart.x_scale, chart.x.form, "left")


def _rows(chart: Chart) -> Markup:
    cells: list[Markup] = []
    figures = chart.figures or [""] * len(chart.rows)
    titles, drawn = chart.titles or chart.rows, strips(chart)
    for name, row, figure in zip(titles, chart.rows, figures, strict=True):
        cells += [tag("span", name, title=name), drawn[row], tag("span", figure, css="figure")]
    cells += [tag("span", chart.x.title, css="quiet"), axis(chart)]
    return tag("div", *cells, css="rows")


def _path(shares: Sequence[tuple[float, float]], colour: str, width: float, dashed: bool) -> Markup:
    points = " ".join(f"{1000 * x:.1f},{1000 * (1 - y):.1f}" for x, y in shares)
    style = f"fill:none;stroke:{colour};stroke-width:{width};vector-effect:non-scaling-stroke"
    return tag("polyline", points=points, style=style, stroke_dasharray="5 4" if dashed else "")


def _lines(chart: Chart, x: Scale, y: Scale) -> Markup:
    """As an image, since Streamlit takes SVG elements out of a page."""
    paths = [_path([(0, y.share(v)), (1, y.share(v))], GREY, 0.25, False) for v in y.ticks()]
    if chart.diagonal:
        paths.append(_path([(x.share(v), y.share(v)) for v in (0, 1)], GREY, 1, True))
    for level in chart.levels:
        paths.append(_path([(v, y.share(level.value)) for v in (0, 1)], level.colour, 1.2, True))
    for series in chart.series:
        if series.line:
            shares = [(x.share(point.x), y.share(float(point.y))) for point in series.points]
            paths.append(_path(shares, series.colour, 1.8, series.line == "dashed"))
    frame = {"viewBox": "0 0 1000 1000", "preserveAspectRatio": "none"}
    image = tag("svg", *paths, css="", xmlns="http://www.w3.org/2000/svg", **frame)
    address = f"data:image/svg+xml;base64,{base64.b64encode(image.encode()).decode()}"
    return Markup('<img alt="" src="{}">').format(address)


def _plane(chart: Chart) -> Markup:
    x, y = chart.x_scale, chart.y_scale
    parts = [_lines(chart, x, y)]
    for series in chart.series:
        for point in series.points if series.shape else ():
            left, height = x.share(point.x), y.share(float(point.y))
            if point.low is not None and point.high is not None:
                low, high = y.share(point.low), y.share(point.high)
                parts.append(_mark("span", series.colour, left=left, bottom=low, height=high - low))
            hint = _hint(series, point)
            parts.append(_mark(str(series.shape), series.colour, hint, left=left, bottom=height))
    for point, height in chart.label_heights(_LABEL):
        place = f"width:{x.share(point.x):.2%};bottom:{height:.2%}"
        parts.append(tag("b", tag("span", point.label), css="label", style=place))
    return tag(
        "div",
        tag("span", chart.y.title, css="title upward"),
        _ticks(y, chart.y.form, "bottom"),
        tag("div", *parts, css="area"),
        _ticks(x, chart.x.form, "left"),
        tag("span", chart.x.title, css="title"),
        css="plane",
    )


def as_html(chart: Chart) -> Markup:
    title = tag("p", tag("b", chart.title), css="prose") if chart.title else ""
    notes = tag("p", " ".join(chart.notes), css="notes") if chart.notes else ""
    drawn = _rows(chart) if chart.rows else _plane(chart)
    return tag("div", joined([title, legend(chart), drawn, notes]), css="chart")
