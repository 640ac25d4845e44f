"""What each model costs, which are on the Pareto front, and how an exported file decides."""

from collections.abc import Mapping, Sequence
from itertools import compress
from math import inf
from typing import Any, NamedTuple

from pcgarena.board import notes
from pcgarena.board.contender import TITLES, Contender, direction
from pcgarena.board.loading import Board, OnDevice
from pcgarena.board.names import model_address, title_cell
from pcgarena.board.standings import models_of, order_by
from pcgarena.results.exports import FORMS, Scored
from pcgarena.tabular import Cell, Table, cell
from pcgarena.wording import listed, number

FRONT, OFF_FRONT, INCOMPLETE = "Pareto front", "others", "cost incomplete"
TOTAL_FLOPS, FRONTEND_FLOPS = "total FLOPs per 10 s", "front-end FLOPs per 10 s"
# The network's own counts, as papers give them.
NETWORK = ("parameters", "FLOPs per window", "FLOPs per 10 s")
COUNTS = (*NETWORK, FRONTEND_FLOPS, TOTAL_FLOPS)
NO_PI, NOT_MEASURED = "ms per 10 s, Raspberry Pi", "not measured"


class Place(NamedTuple):
    """A model on the chart of score against cost."""

    title: str
    label: str
    cost: float
    score: float
    low: float | None
    high: float | None
    kind: str


def time_on(device: str) -> str:
    return f"ms per 10 s, {device}"


def memory_on(device: str) -> str:
    return f"peak MB, {device}"


def costs(contender: Contender, devices: Mapping[str, bool]) -> dict[str, Any]:
    """Each cost by its name in the exports."""
    cost = contender.result.cost
    network = cost.parameters, cost.flops_per_window, cost.flops_per_10s
    counts = *network, cost.frontend_flops_per_10s, cost.total_flops_per_10s
    found: dict[str, Any] = dict(zip(COUNTS, counts, strict=True))
    for device in devices:
        timing = contender.latency.get(device)
        found[time_on(device)] = timing.recording_10s.total.median_ms if timing else None
        found[memory_on(device)] = timing.peak_memory_mb if timing else None
    return found


def at_least(contender: Contender) -> dict[str, str]:
    """The counts that leave a part of the model out."""
    counts = costs(contender, {}) if contender.incomplete_cost else {}
    return {name: f">{number(count)}" for name, count in counts.items() if count}


def choices(devices: Mapping[str, bool]) -> list[str]:
    """The costs that a chart can be drawn on. The first is the usual one."""
    measured = [name(device) for device in devices for name in (time_on, memory_on)]
    return [TOTAL_FLOPS, *NETWORK, *measured, *([] if any(devices.values()) else [NO_PI])]


def title_of(cost: str) -> str:
    return f"{cost}, network alone" if cost in NETWORK and "FLOPs" in cost else cost


def pareto(costs: Sequence[float], scores: Sequence[float]) -> list[bool]:
    """Whether no other point is as cheap and as good, and better in one."""
    points = list(zip(costs, scores, strict=True))
    return [not any(c <= p[0] and s >= p[1] and (c, s) != p for c, s in points) for p in points]


def untuned(board: Board, task: str) -> str:
    """Cost goes by this metric, since no bundle or exported file holds tuned decisions."""
    return board.ranked[task][0].result.ranked_by


def _may_beat(rival: Contender, other: Contender, metric: str) -> bool:
    """For a rival that lacks a cost, its FLOPs stand in."""
    flops, to_beat = (each.result.cost.total_flops_per_10s for each in (rival, other))
    lead = direction(metric) * (
        (rival.metric(metric).value or 0) - (other.metric(metric).value or 0)
    )
    return flops is not None and flops <= (to_beat or inf) and lead >= 0


def places(board: Board, task: str, cost: str) -> dict[str, Place]:
    """Of each model that has this cost: on the front, off it, or incomplete."""
    models, metric = models_of(board.ranked[task]), untuned(board, task)
    devices, common = board.devices(task), notes.common_to(models)
    found = {}
    for each in models:
        if figure := costs(each, devices).get(cost):
            score, label = each.metric(metric), each.name + notes.signs_of(each, common)
            kind = INCOMPLETE if each.incomplete_cost else OFF_FRONT
            ends = score.value or 0, score.low, score.high
            found[each.name] = Place(each.title, label, figure, *ends, kind)
    whole = [each for each in models if not each.incomplete_cost]
    drawn, lacking = (
        [e for e in whole if e.name in found],
        [e for e in whole if e.name not in found],
    )
    merits = [direction(metric) * found[each.name].score for each in drawn]
    for each in compress(drawn, pareto([found[each.name].cost for each in drawn], merits)):
        if not any(_may_beat(rival, each, metric) for rival in lacking):
            found[each.name] = found[each.name]._replace(kind=FRONT)
    return found


def about_timing(devices: Mapping[str, bool]) -> str:
    said = "A time runs from 10 s of sound in memory to the answer, on one thread."
    if others := [device for device, is_pi in devices.items() if not is_pi]:
        said += f" The times on {listed(others)} are a server's or a desktop's, not a device's."
    if not any(devices.values()):
        said += " No Raspberry Pi has reported a time for any of these yet."
    return said


def _decides(scored: Scored | None, **more: Any) -> Cell:
    if not scored or scored.sensitivity is None or scored.specificity is None:
        return Cell(**more)
    return Cell(f"{scored.sensitivity:.0%} / {scored.specificity:.0%}", **more)


def about_file(board: Board, name: str) -> str:
    forms = next((each.forms for each in board.exported if each.forms.model == name), None)
    if not forms or not (scored := forms.float32) or scored.sensitivity is None:
        return ""
    return (
        f"On {forms.task}, at its own threshold, it finds {scored.sensitivity:.0%} of the abnormal "
        f"recordings and clears {scored.specificity:.0%} of the normal ones."
    )


def about_files(board: Board) -> str:
    return (
        "Finds / clears gives the shares of the abnormal and of the normal recordings that the "
        f"exported file calls so, at its own threshold, on {board.exported[0].forms.task}."
    )


def costs_table(board: Board, task: str, cost: str) -> Table:
    """With the times of each Pi, and of the device that `cost` names or else that timed most."""
    metric, devices, known = untuned(board, task), board.devices(task), places(board, task, cost)
    models = sorted(models_of(board.ranked[task]), key=lambda each: order_by(each, metric))
    files = {each.forms.model: each.forms.float32 for each in board.exported}
    columns = {"parameters": "parameters", TOTAL_FLOPS: "total FLOPs\nper 10 s"}
    if cost in NETWORK[1:]:
        columns[cost] = cost.replace("FLOPs ", "network FLOPs\n")
    ordered = sorted(devices, key=lambda device: not cost.endswith(device))
    for device in (each for each in ordered if devices[each] or each == ordered[0]):
        columns[time_on(device)] = f"ms\nper 10 s, {device if devices[device] else 'not a Pi'}"
    columns |= {memory_on(device): "peak memory\nMB" for device in ordered[:1]}
    rows, common = [], notes.common_to(models)
    for each in models:
        kind = known[each.name].kind if each.name in known else None
        remark = {
            None: each.result.cost.why_blank or NOT_MEASURED,
            INCOMPLETE: f"{INCOMPLETE}: {each.incomplete_cost}",
            FRONT: "on the Pareto front",
        }.get(kind, "")
        row: dict[str, Any] = {"Model": title_cell(each, task, common, remark)}
        row |= {TITLES[name]: each.metric(name) for name in (metric, each.ranked_by)}
        if files:
            row["exported file\nfinds / clears"] = _decides(files.get(each.name))
        spent = costs(each, devices) | at_least(each)
        for name, heading in columns.items():
            row[heading] = cell(spent[name], ",.2f" if heading.startswith("ms") else ",.0f")
        rows.append(row)
    said = [about_files(board)] if files else []
    return Table.of(rows, said + notes.about_badges(models, signed=True))


def _form_cells(each: OnDevice, form: str, device: str) -> dict[str, Cell]:
    scored = getattr(each.forms, form)
    cells = {
        f"{form}\nsource AUC": cell(scored and scored.source_auc, style="away"),
        f"{form}\nfinds / clears": _decides(scored),
        f"{form}\nkB": cell(scored and round(scored.bytes / 1000)),
    }
    if device:
        cells[f"{form}\nms per 10 s"] = Cell("not timed" if scored else "", style="blank")
    for timing in each.timings:
        if timing.exported and (timing.exported.form, timing.device.name) == (form, device):
            cells[f"{form}\nms per 10 s"] = cell(timing.recording_10s.total.median_ms, ",.2f")
    return cells


def forms_table(board: Board, device: str) -> Table:
    rows = []
    for each in board.exported:
        forms = each.forms
        found = board.find(forms.task, forms.model)
        link = model_address(found, forms.task) if found else ""
        name = Cell(forms.model, link=link, under=[forms.reason or ""])
        row = {"Model": name, "bundle\nsource AUC": cell(forms.bundle.source_auc)}
        rows.append(row | {k: v for f in FORMS for k, v in _form_cells(each, f, device).items()})
    return Table.of(rows, [about_files(board)])
