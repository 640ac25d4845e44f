"""A chart for print, as PDF, SVG or PNG."""

import io
import textwrap
from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcgarena.errors import ArenaError
from pcgarena.messages import printable
from pcgarena.reports.chart import GREY, Chart, Series

FORMATS = ("pdf", "svg", "png")
_SHAPES = {"circle": "o", "ring": "o", "square": "s", "diamond": "D", "tick": "|", None: ""}
_LINES = {"solid": "-", "dashed": "--", None: ""}
_STYLE: Any = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    # A user's dollar signs are not mathematics.
    "text.parse_math": False,
    # Journals refuse Type 3 fonts. Text in an SVG stays text, and its ids do not change.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "pcgarena",
}
# So that the same chart gives the same file.
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_ROW_INCHES, _NOTE_INCHES, _NOTE_CHARACTERS_PER_INCH = 0.16, 0.125, 19
_LONGEST_NAME = 60
_NO_BREAK = "\N{NO-BREAK SPACE}"


def _draw(axes: Axes, chart: Chart, series: Series) -> None:
    xs = [point.x for point in series.points]
    ys = [chart.rows.index(p.y) if isinstance(p.y, str) else p.y for p in series.points]
    for point, y in zip(series.points, ys, strict=True):
        if point.low is not None and point.high is not None:
            ends = [point.low, point.high]
            line = (ends, [y, y]) if chart.rows else ([point.x] * 2, ends)
            axes.plot(*line, color=series.colour, linewidth=1.4, alpha=0.6)
    axes.plot(
        xs,
        ys,
        color=series.colour,
        marker=_SHAPES[series.shape],
        markersize=4.5,
        markerfacecolor="white" if series.shape == "ring" else series.colour,
        linestyle=_LINES[series.line],
        linewidth=1.2,
        label=printable(series.name),
    )


def _set_rows(axes: Axes, chart: Chart) -> None:
    names = [printable(name) for name in chart.titles or chart.rows]
    # The end of a name holds its signs, and whether it is unverified.
    names = [n if len(n) <= _LONGEST_NAME else f"{n[:38]}…{n[-21:]}" for n in names]
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    if chart.figures:
        right = axes.secondary_yaxis("right")
        right.set_yticks(range(len(names)), chart.figures)
        right.tick_params(length=0)
        right.spines["right"].set_visible(False)


def _set_plane(axes: Axes, chart: Chart) -> None:
    scale = chart.y_scale
    axes.set(yscale="log" if scale.log else "linear", ylim=scale[:2], ylabel=chart.y.title)
    ticks = scale.ticks(chart.y.form)
    axes.set_yticks(list(ticks), list(ticks.values()))
    if chart.diagonal:
        axes.plot([0, 1], [0, 1], "--", color=GREY, linewidth=0.8)
    for point, height in chart.label_heights(0.05):
        place = chart.x_scale.share(point.x) - 0.01, height
        axes.text(*place, printable(point.label), ha="right", va="center", transform=axes.transAxes)


def _figure(chart: Chart, width: float) -> Figure:
    # A no-break space keeps a sign on the line of its meaning.
    said = _NO_BREAK.join(map(printable, " ".join(chart.notes).split(_NO_BREAK)))
    notes = textwrap.wrap(said, int(width * _NOTE_CHARACTERS_PER_INCH))
    foot = _NOTE_INCHES * len(notes)
    height = foot + (1.2 + _ROW_INCHES * len(chart.rows) if chart.rows else min(width, 4.0))
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("constrained", rect=(0, foot / height, 1, 1 - foot / height))
    figure.text(0.01, 0.03 / height, "\n".join(notes), fontsize=6.5, va="bottom")
    axes, scale = figure.subplots(), chart.x_scale
    for series in chart.series:
        if series.points:
            _draw(axes, chart, series)
    # Two levels may coincide, or be printed in grey.
    for level, dashes in zip(chart.levels, cycle((":", "--"))):
        line = axes.axvline if chart.rows else axes.axhline
        line(level.value, color=level.colour, linestyle=dashes, linewidth=0.9, label=level.name)
    axes.set(xscale="log" if scale.log else "linear", xlim=scale[:2], xlabel=chart.x.title)
    ticks = scale.ticks(chart.x.form)
    axes.set_xticks(list(ticks), list(ticks.values()))
    (_set_rows if chart.rows else _set_plane)(axes, chart)
    axes.minorticks_off()
    axes.grid(axis="y", color="0.92", linewidth=0.6)
    axes.set_title(printable(chart.title), fontweight="bold", fontsize=9)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside upper center", ncols=max(1, int(width / 1.6)), frameon=False)
    return figure


def as_figure(chart: Chart, form: str, width: float = 6.5) -> bytes:
    """The contents of a file in one of FORMATS. `width` is in inches."""
    with rc_context(_STYLE):
        file = io.BytesIO()
        _figure(chart, width).savefig(file, format=form, dpi=300, metadata=_NO_DATE[form])
    return file.getvalue()


def format_of(path: Path) -> str:
    if (form := path.suffix.lower().lstrip(".")) not in FORMATS:
        raise ArenaError(f"A figure's name must end in .pdf, .svg or .png, and {path}'s does not.")
    return form
