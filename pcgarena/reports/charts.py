"""Vega-Lite charts. They are plain dictionaries, since building one in Altair takes 0.1 s."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from pcgarena.reports.tables import Rows

Chart = dict[str, Any]

# Okabe and Ito's colours, which hold up for colour-blind readers and on either background.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#2f8fd0", "#e69f00", "#009e73", "#cc79a7", "#8a8f98"
FRONT, OFF_FRONT, INCOMPLETE = "Pareto front", "others", "cost incomplete"
_FEW_POINTS = 10
_LEGEND = {"orient": "top", "title": None, "labelLimit": 220, "columns": 2, "symbolOpacity": 1}
# From the right, a legend can reach over the axis's labels, so a phone does not cut it off.
_CONFIG = {"legend": {"layout": {"top": {"anchor": "end"}}}}


def _amount(field: str, **more: Any) -> Chart:
    return {"field": field, "type": "quantitative", "axis": {"tickCount": 6}, **more}


def _names(field: str) -> Chart:
    axis = {"labelLimit": 190, "labelOverlap": False, "grid": True}
    return {"field": field, "type": "nominal", "sort": None, "title": None, "axis": axis}


def _colours(field: str, colours: dict[str, str], rows: Rows) -> Chart:
    used = {name: c for name, c in colours.items() if any(row[field] == name for row in rows)}
    scale = {"domain": list(used), "range": list(used.values())}
    return {"field": field, "type": "nominal", "scale": scale, "legend": _LEGEND}


def _chart(rows: Rows, height: int | Chart, *layers: Chart, **encoding: Any) -> Chart:
    tips = [
        {"field": key, "format": ",.4~r"} if isinstance(value, float) else {"field": key}
        for key, value in (rows[0] if rows else {}).items()
    ]
    encoding = {"tooltip": tips, **encoding}
    chart = {"data": {"values": rows}, "height": height, "encoding": encoding}
    return chart | {"layer": list(layers), "config": _CONFIG}


def _dots(**encoding: Any) -> Chart:
    return {
        "mark": {"type": "point", "filled": True, "size": 90, "opacity": 1},
        "encoding": encoding,
    }


def intervals(rows: Rows, title: str) -> Chart:
    """Rows of name, value, low and high."""
    x = {"scale": {"zero": False}, "title": title}
    bars = {
        "mark": {"type": "rule", "size": 2},
        "encoding": {"x": _amount("low", **x), "x2": {"field": "high"}},
    }
    dots = _dots(x=_amount("value", **x))
    return _chart(rows, {"step": 24}, bars, dots, y=_names("name"), color={"value": BLUE})


def differences(rows: Rows, title: str) -> Chart:
    """Like `intervals`, with a line at zero."""
    zero = {
        "mark": {"type": "rule", "size": 2},
        "transform": [{"sample": 1}],
        "encoding": {"x": {"datum": 0}, "y": None, "color": {"value": ORANGE}, "tooltip": None},
    }
    chart = intervals(rows, title)
    return chart | {"layer": [zero, *chart["layer"]]}


def stages(rows: Rows, title: str, names: Sequence[str]) -> Chart:
    """Rows of name, stage and value. Each stage is a step lower, so equal values all show."""
    colour = _colours("stage", dict(zip(names, (GREY, BLUE, ORANGE, GREEN), strict=True)), rows)
    shapes = dict(zip(names, ("diamond", "circle", "square", "triangle-up"), strict=True))
    line = {
        "mark": {"type": "line", "color": GREY, "size": 1.5},
        "encoding": {"detail": {"field": "name"}, "order": _amount("step")},
        "transform": [{"calculate": f"indexof({list(names)}, datum.stage)", "as": "step"}],
    }
    dots = _dots(color=colour, shape=_colours("stage", shapes, rows))
    x = _amount("value", scale={"zero": False, "padding": 12}, title=title)
    steps = {"field": "stage", "type": "nominal", "scale": {"domain": list(names), "padding": 1.4}}
    y = _names("name") | {"scale": {"paddingInner": 0, "paddingOuter": 0}}
    y["axis"] |= {"tickBand": "extent"}
    return _chart(rows, {"step": 46, "for": "position"}, line, dots, x=x, y=y, yOffset=steps)


def front(rows: Rows, cost: str, score: str, text_colour: str, beat: dict[str, float]) -> Chart:
    """Rows of model, cost, score, low, high and kind, with a line through the Pareto front.

    `beat` names each score that is drawn as a level line.
    """
    on_front = [{"filter": {"field": "kind", "equal": FRONT}}]
    ticks = {"format": "~g" if "ms" in cost else "~s", "tickCount": 6}
    x = _amount("cost", scale={"type": "log", "padding": 60, "nice": False}, title=cost, axis=ticks)
    y = {"scale": {"zero": False, "padding": 24}, "title": score}
    place = {"x": x, "y": _amount("score", **y)}
    colour = _colours("kind", {FRONT: ORANGE, OFF_FRONT: BLUE, INCOMPLETE: GREY}, rows)
    spans = {
        "mark": {"type": "rule", "opacity": 0.35},
        "encoding": {"x": x, "y": _amount("low", **y), "y2": {"field": "high"}, "color": colour},
    }
    line = {
        "mark": {"type": "line", "interpolate": "step-after", "color": ORANGE},
        "transform": on_front,
        "encoding": place,
    }
    names = {
        "mark": {"type": "text", "dy": -13, "color": text_colour},
        "transform": on_front,
        "encoding": {"text": {"field": "model"}, **place},
    }
    levels = []
    for name, value in beat.items():
        once = {"transform": [{"sample": 1}], "encoding": {"y": {"datum": value}, "tooltip": None}}
        label = {"type": "text", "text": name, "align": "right", "x": "width", "dy": -7}
        levels.append({"mark": {"type": "rule", "strokeDash": [4, 4], "color": GREY}, **once})
        levels.append({"mark": {**label, "color": text_colour}, **once})
    return _chart(rows, 440, spans, line, _dots(color=colour, **place), names, *levels)


def confusion(classes: Sequence[str], counts: Sequence[Sequence[int]], unit: str) -> Chart:
    rows = [
        {"truth": truth, "decision": said, unit: n, "share": n / max(1, sum(line))}
        for truth, line in zip(classes, counts, strict=True)
        for said, n in zip(classes, line, strict=True)
    ]
    shade = _amount("share", scale={"domain": [0, 1], "range": ["#eef5fb", "#14568a"]}, legend=None)
    ink = {"condition": {"test": "datum.share > 0.5", "value": "white"}, "value": "black"}
    numbers = {"mark": "text", "encoding": {"text": {"field": unit}, "color": ink}}
    x = {"field": "decision", "type": "nominal", "sort": None, "axis": {"labelAngle": 0}}
    y = {"field": "truth", "type": "nominal", "sort": None}
    return _chart(rows, 300, {"mark": "rect", "encoding": {"color": shade}}, numbers, x=x, y=y)


def lines(rows: Rows, x: str, y: str, unit_square: bool = False) -> Chart:
    """One line per fold, through the rows in the order of `at`."""
    scale = {"domain": [0, 1]} if unit_square else {"zero": False, "padding": 8}
    palette = {"range": [BLUE, ORANGE, GREEN, PURPLE, GREY, "#d55e00"]}
    colour = {"field": "fold", "type": "nominal", "scale": palette, "legend": {"orient": "bottom"}}
    encoding = {"x": _amount(x, scale=scale), "y": _amount(y, scale=scale), "color": colour}
    layers = [{"mark": {"type": "line", "size": 1.5}}]
    # A line through one point draws nothing, and a budget can end training within an epoch.
    if min(Counter(row["fold"] for row in rows).values(), default=0) < _FEW_POINTS:
        layers.append(_dots())
    if not unit_square:
        encoding["x"]["axis"] |= {"tickMinStep": 1, "format": "d"}
    return _chart(rows, 340, *layers, order=_amount("at"), **encoding)


def reliability(rows: Rows, unit: str) -> Chart:
    """Rows of confidence, accuracy and a count of `unit`, against the line where the two agree."""
    scale = {"domain": [0, 1]}
    place = {"x": _amount("confidence", scale=scale), "y": _amount("accuracy", scale=scale)}
    diagonal = {
        "mark": {"type": "rule", "strokeDash": [4, 4], "color": GREY},
        "transform": [{"sample": 1}],
        "encoding": {k: {"datum": v} for k, v in (("x", 0), ("y", 0), ("x2", 1), ("y2", 1))},
    }
    counts = [row[unit] for row in rows]
    legend = {"orient": "bottom", "values": sorted({min(counts), max(counts)})}
    size = _amount(unit, scale={"range": [20, 500]}, legend=legend)
    del size["axis"]
    line = {"mark": {"type": "line", "color": BLUE, "size": 1.5}, "encoding": place}
    return _chart(rows, 400, line, _dots(size=size, color={"value": BLUE}, **place), diagonal)
