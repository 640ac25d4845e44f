"""One kind of chart, as plain data: series of points on two axes.

`page` draws it as HTML, which needs no script. `figure` draws it for print.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Literal, NamedTuple

# Okabe and Ito's colours, which hold up for colour-blind readers and on either background.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#2f8fd0", "#e08a00", "#009e73", "#c2609b", "#8a8f98"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, GREY, "#d55e00")

Shape = Literal["circle", "ring", "square", "diamond", "tick"]
_PREFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))


class Point(NamedTuple):
    x: float
    # A number, or the name of one of the chart's `rows`.
    y: float | str
    # Its interval, which lies along a row, and otherwise stands upright.
    low: float | None = None
    high: float | None = None
    # Written beside the point, and shown when the pointer rests on it.
    label: str = ""
    hint: str = ""


class Series(NamedTuple):
    # The legend leaves out a series with no name.
    name: str
    points: Sequence[Point]
    colour: str = BLUE
    shape: Shape | None = "circle"
    line: Literal["solid", "dashed"] | None = None


class Level(NamedTuple):
    """A dashed line at one score: across the rows of a chart that has them, and otherwise level."""

    name: str
    value: float
    colour: str = GREY


class Axis(NamedTuple):
    title: str = ""
    # By default, a little more than holds what is drawn.
    limits: tuple[float, float] | None = None
    log: bool = False
    # A format for the ticks, such as ".0%".
    form: str = ""


_NO_AXIS = Axis()


class Scale(NamedTuple):
    """Places values along an axis."""

    low: float
    high: float
    log: bool = False

    @classmethod
    def around(
        cls, values: Iterable[float | None], log: bool = False, before: float = 0.04
    ) -> "Scale":
        known = [value for value in values if value is not None] or [1.0]
        low, high = (log10(end) if log else end for end in (min(known), max(known)))
        width = (high - low) or 1.25
        low, high = low - before * width, high + 0.04 * width
        return cls(10**low, 10**high, True) if log else cls(low, high)

    def share(self, value: float) -> float:
        if self.log:
            return log10(value / self.low) / log10(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def ticks(self, form: str = "") -> dict[float, str]:
        """About five round values, and how each is written."""
        low, high = (log10(end) if self.log else end for end in self[:2])
        unit = 10.0 ** floor(log10((high - low) / 6))
        step = next(n * unit for n in (1, 2, 5, 10) if high - low <= 6 * n * unit)
        if self.log and high - low > 1.5:
            step = max(step, 1)
        elif self.log:
            return Scale(self.low, self.high).ticks(form)
        places = (n * step for n in range(ceil(low / step - 1e-9), floor(high / step + 1e-9) + 1))
        values = [10**place if self.log else round(place, 10) for place in places]
        if form == "d":
            return {value: f"{value:.0f}" for value in values if value == round(value)}
        return {value: format(value, form) if form else _short(value) for value in values}


def _short(value: float) -> str:
    size, prefix = next((each for each in _PREFIXES if abs(value) >= each[0]), (1, ""))
    return f"{value / size:g}{prefix}"


@dataclass(frozen=True)
class Chart:
    series: Sequence[Series]
    x: Axis
    y: Axis = _NO_AXIS
    # Names in place of an upright axis, from the top down.
    rows: Sequence[str] = ()
    # What is written before each row in place of its name, and at its end.
    titles: Sequence[str] = ()
    figures: Sequence[str] = ()
    levels: Sequence[Level] = ()
    # Whether to draw the line from (0, 0) to (1, 1).
    diagonal: bool = False
    title: str = ""
    notes: Sequence[str] = ()

    @property
    def points(self) -> list[Point]:
        return [point for each in self.series for point in each.points]

    def _scores(self) -> list[float | None]:
        """What lies along the axis that has the intervals and the levels."""
        ends = [end for point in self.points for end in (point.low, point.high)]
        values = [point.x if self.rows else float(point.y) for point in self.points]
        return [*values, *ends, *(level.value for level in self.levels)]

    @property
    def x_scale(self) -> Scale:
        if self.x.limits:
            return Scale(*self.x.limits, self.x.log)
        if self.rows:
            return Scale.around(self._scores(), self.x.log)
        room = 0.4 if any(point.label for point in self.points) else 0.04
        return Scale.around((point.x for point in self.points), self.x.log, room)

    @property
    def y_scale(self) -> Scale:
        if self.y.limits:
            return Scale(*self.y.limits, self.y.log)
        return Scale.around(self._scores(), self.y.log)

    def label_heights(self, apart: float) -> list[tuple[Point, float]]:
        """The height of each label, as a share of the chart's. Labels go left of their points.

        No two are nearer than `apart`, so none collide, however narrow the chart is drawn.
        """
        scale, placed, ceiling = self.y_scale, [], 1.0
        for point in sorted((p for p in self.points if p.label), key=lambda p: -float(p.y)):
            height = min(scale.share(float(point.y)) + apart / 2, ceiling)
            placed.append((point, height))
            ceiling = height - apart
        return placed
