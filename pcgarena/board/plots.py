"""The charts with two axes, which Vega-Lite draws: a model's curves, and score against cost."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from pcgarena.board import costs
from pcgarena.board.chart import BLUE, COLOURS, GREY, LEVEL_COLOURS, ORANGE
from pcgarena.results import Result
from pcgarena.scoring import roc
from pcgarena.scoring.evidence import Evidence

_HEIGHT, _LABEL_PIXELS, _FEW_POINTS = 450, 23, 10
_UNIT = alt.Scale(domain=[0, 1])
_ABOVE = alt.Legend(
    orient="top",
    title=None,
    symbolOpacity=1,
    offset=6,
    columnPadding=8,
    columns=alt.ExprRef("width < 400 ? 3 : 6"),
)
_FOLDS = alt.Color("fold:N", scale=alt.Scale(range=COLOURS), legend=_ABOVE)


def _square(points: pd.DataFrame, x: str, y: str) -> alt.Chart:
    axes = alt.X(x, scale=_UNIT).axis(tickCount=5), alt.Y(y, scale=_UNIT).axis(tickCount=5)
    return alt.Chart(points.reset_index(), height=_HEIGHT).encode(*axes, order="index")


def _diagonal(x: str, y: str) -> alt.Chart:
    ends = pd.DataFrame({x: [0, 1], y: [0, 1]})
    return _square(ends, x, y).mark_line(color=GREY, strokeDash=[5, 4], strokeWidth=1)


def roc_and_precision(evidence: Evidence, label: int) -> list[Any]:
    """For one class against the rest. Each fold's model is its own, and so has its own curve."""
    alarms, curves = "false positive rate", []
    for fold in np.unique(evidence.folds):
        part = evidence.where(evidence.folds == fold)
        if 0 < (hit := part.labels == label).mean() < 1:
            curve = roc.curve(part.probabilities[:, label], hit)
            curves.append(pd.DataFrame(curve._asdict()).assign(fold=f"fold {fold}"))
    if not curves:
        return []
    points = pd.concat(curves).rename(columns={"false_alarms": alarms})
    found = _square(points, alarms, "sensitivity").mark_line().encode(_FOLDS)
    precise = _square(points, "sensitivity", "precision").mark_line().encode(_FOLDS)
    return [_diagonal(alarms, "sensitivity") + found, precise]


def reliability(result: Result) -> Any:
    bins = pd.DataFrame(each.model_dump() for each in result.calibration if each.count)
    line = _square(bins, "confidence", "accuracy").encode(color=alt.value(BLUE))
    counts = line.mark_text(align="right", dx=-6, dy=-9).encode(alt.Text("count", format=","))
    return _diagonal("confidence", "accuracy") + line.mark_line(point=True) + counts


def training(result: Result) -> list[Any]:
    """One chart for each curve that the model reported."""
    points = pd.DataFrame(
        (name, f"fold {fold.fold}", epoch, value)
        for fold in result.training
        for name, curve in fold.curves.items()
        for epoch, value in enumerate(curve, 1)
        # These two say where each point lies, and are not curves themselves.
        if value is not None and name not in ("epoch", "step")
    ).reindex(columns=range(4))
    points.columns = ["name", "fold", "epoch", "value"]
    return [
        alt.Chart(curve, height=_HEIGHT)
        # A line through one point draws nothing, and a budget can end training within an epoch.
        .mark_line(point=bool(curve["epoch"].max() < _FEW_POINTS))
        .encode(
            alt.X("epoch").axis(format="d", tickMinStep=1),
            alt.Y("value", title=name.replace("_", " ")).scale(zero=False),
            _FOLDS,
        )
        for name, curve in points.groupby("name", sort=False)
    ]


def _spread(heights: pd.Series, apart: float) -> pd.Series:
    """Vega-Lite lets labels collide. This lowers each, from the top, until it clears the last."""
    steps = apart * np.arange(len(heights))
    return (heights + apart / 2 + steps).cummin() - steps


def front(found: list[costs.Place], cost: str, score: str, levels: Mapping[str, float]) -> Any:
    points = pd.DataFrame(found).astype({"low": float, "high": float})
    scores = pd.Series([*points[["score", "low", "high"]].to_numpy().ravel(), *levels.values()])
    room = 0.05 * (scores.max() - scores.min()) or 0.05
    bottom, top = scores.min() - room, scores.max() + room
    cheapest, dearest = points["cost"].min(), points["cost"].max()
    # The labels go left of their points.
    left = cheapest / max(2, dearest / cheapest) ** 0.4
    x = alt.X("cost:Q", title=cost).scale(type="log", domain=[left, 1.2 * dearest], nice=False)
    y = (
        alt.Y("score:Q", title=score)
        .scale(domain=[bottom, top], nice=False, zero=False)
        .axis(tickCount=5)
    )
    inks = {costs.FRONT: ORANGE, costs.OFF_FRONT: BLUE, costs.INCOMPLETE: GREY}
    inks = {kind: ink for kind, ink in inks.items() if kind in set(points["kind"])}
    inks |= dict(zip(levels, LEVEL_COLOURS, strict=False))
    colour = alt.Color("kind:N", legend=_ABOVE).scale(domain=list(inks), range=list(inks.values()))
    x = x.axis(format="~s" if cheapest >= 1 else "~g", tickCount=4, grid=False)
    every = alt.Chart(points, height=_HEIGHT).encode(x, y, colour)
    best = points[points["kind"] == costs.FRONT].sort_values("score", ascending=False)
    labels = best.assign(score=_spread(best["score"], (top - bottom) * _LABEL_PIXELS / _HEIGHT))
    lines = alt.Chart(pd.DataFrame(levels.items(), columns=["kind", "score"]))
    hint = ["title", alt.Tooltip("cost", format=","), alt.Tooltip("score", format=".3f")]
    return alt.layer(
        every.mark_rule(opacity=0.35).encode(y=alt.Y("low", title=score), y2="high"),
        lines.mark_rule(strokeDash=[5, 4]).encode(y, colour),
        every.properties(data=best).mark_line(interpolate="step-after"),
        every.mark_circle(size=80, opacity=1).encode(tooltip=hint),
        alt.Chart(labels)
        .mark_text(align="right", dx=-8, color="currentColor")
        .encode(x, y, text="label:N"),
    )
