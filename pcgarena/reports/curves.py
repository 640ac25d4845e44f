"""A model's own charts: curves by fold, calibration, slices and training."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from pcgarena.reports.chart import COLOURS, Axis, Chart, Point, Series
from pcgarena.reports.wording import TITLES
from pcgarena.results import Result
from pcgarena.scoring.metrics import Evidence
from pcgarena.scoring.report import Slice
from pcgarena.table import Cell, Table, number

_POINTS, _FEW_POINTS = 120, 10
_UNIT = (0.0, 1.0)
# These say where each point of a training curve lies, and are not curves themselves.
_NOT_CURVES = ("epoch", "step")


def _by_fold(lines: Mapping[int, Sequence[Point]]) -> list[Series]:
    """A line through one point draws nothing, and a budget can end training within an epoch."""
    return [
        Series(
            f"fold {fold}", points, colour, "circle" if len(points) < _FEW_POINTS else None, "solid"
        )
        for (fold, points), colour in zip(lines.items(), cycle(COLOURS))
    ]


def roc_and_precision(evidence: Evidence, label: int) -> tuple[Chart, Chart]:
    """For one class against the rest. Each fold's model is its own, and so has its own curve."""
    roc, precise = {}, {}
    for fold in np.unique(evidence.folds).tolist():
        part = evidence.where(evidence.folds == fold)
        order = np.argsort(-part.probabilities[:, label], kind="stable")
        scores, hit = part.probabilities[order, label], part.labels[order] == label
        if hit.all() or not hit.any():
            continue
        ends = np.flatnonzero(np.append(np.diff(scores) != 0, True))
        ends = ends[np.unique(np.linspace(0, len(ends) - 1, _POINTS).round().astype(int))]
        found = hit.cumsum()[ends]
        alarms, sensitivity = (ends + 1 - found) / (~hit).sum(), found / hit.sum()
        precision = found / (ends + 1)
        roc[fold] = [Point(0, 0), *map(Point, alarms, sensitivity)]
        precise[fold] = [Point(0, precision[0]), *map(Point, sensitivity, precision)]
    sensitive = Axis("sensitivity", _UNIT)
    return (
        Chart(_by_fold(roc), Axis("false positive rate", _UNIT), sensitive, diagonal=True),
        Chart(_by_fold(precise), sensitive, Axis("precision", _UNIT)),
    )


def confusion(result: Result) -> Table:
    lines = [
        [truth, *(Cell(count, shade=count / max(1, sum(line))) for count in line)]
        for truth, line in zip(result.classes, result.confusion, strict=True)
    ]
    return Table.of_lines(["truth \\ decision", *result.classes], lines)


def reliability(result: Result) -> Chart:
    points = [
        Point(each.confidence, each.accuracy, label=f"{each.count:,}")
        for each in result.calibration
        if each.count and each.confidence is not None and each.accuracy is not None
    ]
    series = [Series("", points, line="solid")]
    return Chart(series, Axis("confidence", _UNIT), Axis("accuracy", _UNIT), diagonal=True)


def slices(title: str, parts: Mapping[str, Slice], metric: str) -> Chart:
    points = [
        Point(score.value, f"{name} ({part.count:,})", score.low, score.high)
        for name, part in parts.items()
        if (score := part.metrics.get(metric)) and score.value is not None
    ]
    rows, figures = [str(point.y) for point in points], [number(point.x) for point in points]
    return Chart(
        [Series("", points)], Axis(TITLES[metric]), rows=rows, figures=figures, title=title
    )


def training(result: Result) -> list[Chart]:
    """One chart for each curve that the model reported."""
    charts = []
    for name in dict.fromkeys(name for fold in result.training for name in fold.curves):
        lines = {
            fold.fold: [
                Point(epoch, value)
                for epoch, value in enumerate(fold.curves.get(name, ()), 1)
                if value is not None
            ]
            for fold in result.training
        }
        if name not in _NOT_CURVES and any(lines.values()):
            charts.append(
                Chart(_by_fold(lines), Axis("epoch", form="d"), Axis(name.replace("_", " ")))
            )
    return charts
