"""Vega-Lite charts. They are plain dictionaries, since building one in Altair takes 0.1 s."""

from collections.abc import Sequence
from typing import Any

from pcgarena.board.tables import Rows

Chart = dict[str, Any]

# Okabe and Ito's colours, which hold up for colour-blind readers and on either background.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#2f8fd0", "#e69f00", "#009e73", "#cc79a7", "#8a8f98"
_LEGEND = {"orient": "top", "title": None, "labelLimit": 220, "columns": 2}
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


def intervals(rows: Rows, title: str, colours: dict[str, str] | None = None) -> Chart:
    """Rows of name, value, low and high, and with `colours` a kind."""
    x = {"scale": {"zero": False}, "title": title}
    bars = {
        "mark": {"type": "rule", "size": 2},
        "encoding": {"x": _amount("low", **x), "x2": {"field": "high"}},
    }
    colour = _colours("kind", colours, rows) if colours else {"value": BLUE}
    return _chart(
        rows, {"step": 24}, bars, _dots(x=_amount("value", **x)), y=_names("name"), color=colour
    )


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
    x = _amount("value", scale={"zero": False}, title=title)
    steps = {"field": "stage", "type": "nominal", "scale": {"domain": list(names), "padding": 1.4}}
    y = _names("name") | {"scale": {"paddingInner": 0, "paddingOuter": 0}}
    y["axis"] |= {"tickBand": "extent"}
    return _chart(rows, {"step": 46, "for": "position"}, line, dots, x=x, y=y, yOffset=steps)


def front(rows: Rows, cost: str, score: str, text_colour: str) -> Chart:
    """Rows of model, cost, score and kind, with a line through those on the Pareto front."""
    on_front = [{"filter": {"field": "kind", "equal": "Pareto front"}}]
    line = {
        "mark": {"type": "line", "interpolate": "step-after", "color": ORANGE},
        "transform": on_front,
    }
    names = {
        "mark": {"type": "text", "dy": -13, "color": text_colour},
        "transform": on_front,
        "encoding": {"text": {"field": "model"}},
    }
    dots = _dots(color=_colours("kind", {"Pareto front": ORANGE, "others": BLUE}, rows))
    x = _amount(
        "cost",
        scale={"type": "log", "padding": 40, "nice": False},
        title=cost,
        axis={"format": "~g" if "ms" in cost else "~s"},
    )
    return _chart(
        rows,
        420,
        line,
        dots,
        names,
        x=x,
        y=_amount("score", scale={"zero": False, "padding": 24}, title=score),
    )


def confusion(classes: Sequence[str], counts: Sequence[Sequence[int]]) -> Chart:
    rows = [
        {"truth": truth, "decision": said, "recordings": n, "share": n / max(1, sum(line))}
        for truth, line in zip(classes, counts, strict=True)
        for said, n in zip(classes, line, strict=True)
    ]
    shade = _amount("share", scale={"domain": [0, 1], "range": ["#eef5fb", "#14568a"]}, legend=None)
    ink = {"condition": {"test": "datum.share > 0.5", "value": "white"}, "value": "black"}
    numbers = {"mark": "text", "encoding": {"text": {"field": "recordings"}, "color": ink}}
    x = {"field": "decision", "type": "nominal", "sort": None, "axis": {"labelAngle": 0}}
    y = {"field": "truth", "type": "nominal", "sort": None}
    return _chart(rows, 300, {"mark": "rect", "encoding": {"color": shade}}, numbers, x=x, y=y)


def lines(rows: Rows, x: str, y: str, unit_square: bool = False) -> Chart:
    """One line per fold, through the rows in the order of `at`."""
    scale = {"domain": [0, 1]} if unit_square else {"zero": False}
    palette = {"range": [BLUE, ORANGE, GREEN, PURPLE, GREY, "#d55e00"]}
    colour = {"field": "fold", "type": "nominal", "scale": palette, "legend": {"orient": "bottom"}}
    encoding = {"x": _amount(x, scale=scale), "y": _amount(y, scale=scale), "color": colour}
    return _chart(
        rows, 400, {"mark": {"type": "line", "size": 1.5}}, order=_amount("at"), **encoding
    )


def waveform(rows: Rows) -> Chart:
    """Rows of seconds, low and high: the extremes of each stretch of samples."""
    band = {"mark": {"type": "area", "color": BLUE, "stroke": BLUE, "strokeWidth": 1, "opacity": 1}}
    x = _amount("seconds", scale={"nice": False, "zero": False})
    return _chart(rows, 240, band, x=x, y=_amount("low", title="amplitude"), y2={"field": "high"})
