"""Scores on their intervals, a row each. The pages draw it as HTML, and Matplotlib for print."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pcgarena.messages import printable
from pcgarena.scoring.intervals import Estimate

# Okabe and Ito's colours, which hold up for colour-blind readers and on either background.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#2f8fd0", "#e08a00", "#009e73", "#c2609b", "#8a8f98"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, GREY, "#d55e00")
LEVEL_COLOURS = (GREY, PURPLE)
# Written into each figure, so that it can be told from a stranger's file.
MAKER = "pcgarena leaderboard"
# With no date, the same chart gives the same file.
FIGURE_FORMATS: dict[str, dict[str, Any]] = {
    "pdf": {"Creator": MAKER, "CreationDate": None},
    "svg": {"Creator": MAKER, "Date": None},
    "png": {"Software": MAKER},
}
_MARKERS = {"circle": "o", "ring": "o", "square": "s", "diamond": "D", "tick": "|"}
_STYLE: Any = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "ytick.major.size": 0,
    # A user's dollar signs are not mathematics.
    "text.parse_math": False,
    # Journals refuse Type 3 fonts. Text in an SVG stays text, and its ids do not change.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "pcgarena",
}
_WIDTH, _ROW_INCHES, _NOTE_INCHES, _NOTE_CHARACTERS = 6.5, 0.16, 0.125, 123


class Look(NamedTuple):
    """The legend leaves out one with no name. A shape still tells on a page printed in grey."""

    name: str = ""
    colour: str = BLUE
    shape: str = "circle"


class Strip(NamedTuple):
    title: str
    scores: Sequence[tuple[Look, Estimate]]
    # What is written at its end.
    figure: str = ""


def bare(value: float | None) -> Estimate:
    return Estimate(value=value, low=None, high=None)


@dataclass(frozen=True)
class Chart:
    strips: Sequence[Strip]
    axis: str = ""
    # Dashed lines across the rows, by name.
    levels: Mapping[str, float] = field(default_factory=dict)
    percent: bool = False
    # Whether a thin line joins the scores of each row.
    joined: bool = False

    @property
    def looks(self) -> list[Look]:
        drawn = (look for each in self.strips for look, s in each.scores if s.value is not None)
        return list(dict.fromkeys(drawn))


def _figure(chart: Chart, title: str, notes: Sequence[str]) -> Any:
    from matplotlib.figure import Figure

    # A no-break space keeps a sign on the line of its meaning.
    parts = " ".join(notes).split("\N{NO-BREAK SPACE}")
    said = textwrap.wrap("\N{NO-BREAK SPACE}".join(map(printable, parts)), _NOTE_CHARACTERS)
    rows = range(len(chart.strips))
    height = 1.4 + _ROW_INCHES * len(rows) + _NOTE_INCHES * len(said)
    figure = Figure(figsize=(_WIDTH, height), layout="constrained")
    figure.supxlabel("\n".join(said), x=0.01, ha="left", fontsize=6.5)
    axes: Any = figure.subplots()
    keys = {}
    for row, strip in enumerate(chart.strips):
        for look, score in strip.scores:
            axes.plot([score.low, score.high], [row, row], color=look.colour, lw=1.4, alpha=0.6)
            inside = "white" if look.shape == "ring" else look.colour
            dot = {"color": look.colour, "markerfacecolor": inside, "markersize": 4.5}
            (keys[look.name],) = axes.plot([score.value], [row], _MARKERS[look.shape], **dot)
    # Two levels may coincide, or be printed in grey.
    lines = zip(chart.levels.items(), LEVEL_COLOURS, (":", "--"), strict=False)
    for (name, level), colour, dashes in lines:
        keys[name] = axes.axvline(level, color=colour, linestyle=dashes, linewidth=0.9)
    names = [printable(strip.title) for strip in chart.strips]
    # The end of a name holds its signs, and whether it is unverified.
    axes.set_yticks(rows, [n if len(n) <= 60 else f"{n[:38]}…{n[-21:]}" for n in names])
    axes.set(xlabel=chart.axis, ylim=(len(rows) - 0.4, -0.6))
    axes.grid(axis="y", color="0.92", linewidth=0.6)
    right = axes.secondary_yaxis("right")
    right.set_yticks(rows, [strip.figure for strip in chart.strips])
    right.spines["right"].set_visible(False)
    keys.pop("", None)
    legend = figure.legend(keys.values(), keys, loc="outside upper center", ncols=4, frameon=False)
    legend.set_title(textwrap.fill(printable(title), 80), "sans:bold:size=9")
    return figure


def as_figure(chart: Chart, title: str, notes: Sequence[str], form: str) -> bytes:
    """The contents of a file in one of FIGURE_FORMATS."""
    from matplotlib import rc_context

    file = io.BytesIO()
    with rc_context(_STYLE):
        figure = _figure(chart, title, notes)
        figure.savefig(file, format=form, dpi=300, metadata=FIGURE_FORMATS[form])
    return file.getvalue()
