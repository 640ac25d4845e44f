"""Score against cost: the chart with its Pareto front, and the table of every cost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pcgarena.reports import notes
from pcgarena.reports.chart import BLUE, GREY, ORANGE, Axis, Chart, Point, Series
from pcgarena.reports.names import title_cell
from pcgarena.reports.ranking import at_least, levels
from pcgarena.reports.wording import TITLES, with_direction
from pcgarena.results.exports import FORMS
from pcgarena.standings import costs
from pcgarena.standings.board import Board, Exported
from pcgarena.standings.contender import Contender
from pcgarena.standings.ranking import models_of
from pcgarena.table import Cell, Column, Row, Table

_COLOURS = {costs.INCOMPLETE: GREY, costs.OFF_FRONT: BLUE, costs.FRONT: ORANGE}


def choices(board: Board) -> list[str]:
    """The costs that a chart can be drawn on. The first is the usual one."""
    measured = [
        name(device) for device in board.devices for name in (costs.time_on, costs.memory_on)
    ]
    no_pi = [] if any(board.devices.values()) else [costs.NO_PI]
    return [costs.TOTAL_FLOPS, *costs.NETWORK, *measured, *no_pi]


def title_of(cost: str) -> str:
    return f"{cost}, network alone" if cost in costs.NETWORK and "FLOPs" in cost else cost


def about_timing(devices: Mapping[str, bool]) -> list[str]:
    """`devices` says of each whether it is a Pi."""
    said = []
    if devices:
        said.append(
            "A time runs from 10 s of sound in memory to the answer, with the front end, on one "
            "thread. Peak memory is the whole process's, Python and its libraries included."
        )
    for device, is_pi in devices.items():
        if not is_pi:
            said.append(f"The times on {device} are a server's or a desktop's, not a device's.")
    if not any(devices.values()):
        said.append("No Raspberry Pi has reported a time for any of these yet.")
    return said


def front_chart(board: Board, task: str, cost: str) -> Chart:
    models = models_of(board.ranked[task])
    known, common = costs.places(board, models, cost), notes.common_to(models)
    points: dict[str, list[Point]] = {kind: [] for kind in _COLOURS}
    for each in (each for each in models if each.name in known):
        figure, kind = known[each.name]
        label = each.name + notes.signs_of(each, common) if kind == costs.FRONT else ""
        score = each.estimate
        points[kind].append(
            Point(figure, score.value or 0, score.low, score.high, label, each.title)
        )
    front = sorted(points[costs.FRONT], key=lambda point: point.x)
    steps = [
        Point(x, a.y)
        for a, b in zip(front, [*front[1:], *front[-1:]], strict=True)
        for x in (a.x, b.x)
    ]
    series = [Series(kind, points[kind], colour) for kind, colour in _COLOURS.items()]
    said = [
        "No other model is both as cheap and as good as one on the Pareto front. A model whose "
        "cost is incomplete is never on it. Upright lines are 95% intervals."
    ]
    if len(known) < len(models):
        said.append(f"This cost is known for only {len(known)} of the {len(models)} that were run.")
    if models[0].name not in known:
        said.append(f"The leader, {models[0].title}, is not among them, and so is not drawn.")
    return Chart(
        [Series("", steps, ORANGE, None, "solid"), *series],
        Axis(title_of(cost), log=True),
        Axis(with_direction(board.ranked_by(task))),
        levels=levels(board, task),
        notes=said,
    )


def _remark(contender: Contender, kind: str | None) -> str:
    if kind is None:
        return contender.result.cost.why_blank or "not measured"
    if kind == costs.INCOMPLETE:
        return f"{kind}: {contender.incomplete_cost}"
    return "on the Pareto front" if kind == costs.FRONT else ""


def costs_table(board: Board, task: str, cost: str) -> Table:
    """With the times of the device that `cost` names, or else of the one that timed most."""
    models, score = models_of(board.ranked[task]), TITLES[board.ranked_by(task)]
    known, common = costs.places(board, models, cost), notes.common_to(models)
    columns = [
        Column("parameters"),
        Column(costs.TOTAL_FLOPS, "total FLOPs", detail="per 10 s"),
        Column("FLOPs per 10 s", "network FLOPs", detail="per 10 s"),
    ]
    if cost == "FLOPs per window":
        columns.append(Column(cost, "network FLOPs", detail="per window"))
    for device in sorted(board.devices, key=lambda device: not cost.endswith(device))[:1]:
        where = device if board.devices[device] else "not a Pi"
        columns.append(Column(costs.time_on(device), "ms", ",.2f", f"per 10 s, {where}"))
        columns.append(Column(costs.memory_on(device), "peak memory", ",.0f", "MB"))
    rows = []
    for each in models:
        spent: dict[str, object] = {**costs.costs(board, each), **at_least(each)}
        title = title_cell(each, task, common)
        if remark := _remark(each, known[each.name][1] if each.name in known else None):
            title = replace(title, under=[*title.under, remark])
        rows.append(
            {"Model": title, score: each.estimate} | {c.name: spent[c.name] for c in columns}
        )
    said = notes.about_badges(models, signed=True)
    return Table.of(rows, said, columns=[Column("Model", style="name"), *columns])


def _form_cells(exported: Exported, form: str) -> dict[str, Cell]:
    if not (scored := getattr(exported.forms, form)):
        return {}
    cells = {f"{form} AUC": Cell(scored.source_auc), f"{form} kB": Cell(round(scored.bytes / 1000))}
    for timing in exported.timings:
        if timing.exported and timing.exported.form == form:
            cells[f"{form} {timing.device.name}"] = Cell(timing.recording_10s.total.median_ms)
    return cells


def forms_table(found: Sequence[Exported], devices: Sequence[str]) -> Table:
    columns = [Column("Model"), Column("bundle", detail="source AUC")]
    for form in FORMS:
        columns.append(Column(f"{form} AUC", form, detail="source AUC", style="away"))
        columns.append(Column(f"{form} kB", form, detail="kB"))
        for device in devices:
            where = f", {device}" if len(devices) > 1 else ""
            columns.append(Column(f"{form} {device}", form, ",.2f", f"ms per 10 s{where}"))
    rows = []
    for each in found:
        forms = each.forms
        name = Cell(forms.model, under=[forms.reason] if forms.reason else [])
        cells = {k: v for form in FORMS for k, v in _form_cells(each, form).items()}
        rows.append(Row({"Model": name, "bundle": forms.bundle.source_auc, **cells}))
    return Table(columns, rows)
