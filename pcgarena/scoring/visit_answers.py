"""Read answers that were given once for each visit, as in the PhysioNet Challenge 2022."""

import logging
from collections import defaultdict
from pathlib import Path

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, Sheet, fold_case, parse_number
from pcgarena.tasks.own.labelled import name_key
from pcgarena.tasks.plan import Plan

log = logging.getLogger(__name__)

# Beyond what rounding explains.
_OFF_ONE = 0.015


def records_of_visits(plan: Plan) -> dict[str, list[str]]:
    """By the `name_key` of each visit. It is empty for a task that scores recordings."""
    records = defaultdict(list)
    for item in plan.items:
        if item.visit:
            records[name_key(item.visit)].append(item.name)
    return dict(records)


def for_each_recording(lines: list[Line], plan: Plan) -> list[Line]:
    """If the lines name visits, each recording gets its visit's answer. Pooling keeps it."""
    named, records = {line["record"] for line in lines}, {item.name for item in plan.items}
    if named <= records:
        return lines
    visits, keys = records_of_visits(plan), set(map(name_key, named))
    if len(keys & visits.keys()) <= len(keys & set(map(name_key, records))):
        return lines
    log.info("Each answer is read as that of a whole visit.")
    return [
        Line(line.number, line.cells | {"record": record})
        for line in lines
        for record in visits.get(name_key(line["record"]), [line["record"]])
    ]


def read_folder(folder: Path, plan: Plan) -> list[Line]:
    """A file for each patient: `#id`, the classes, a row of decisions and one of probabilities."""
    known = {*records_of_visits(plan), *(name_key(item.name) for item in plan.items)}
    files = sorted(f for f in folder.iterdir() if f.suffix.lower() == ".csv" and f.name[0] != ".")
    if not any(name_key(file.stem) in known for file in files):
        cure = "" if plan.task.card.pooling else " Answers by patient need a task with --pooling."
        raise ArenaError(
            f"{folder} holds no predictions.csv, nor a CSV file that is named after a visit or "
            f"recording of {plan.task.name}.{cure}"
        )
    lines, overruled, scaled = [], [], []
    for file in files:
        if name_key(file.stem) not in known:
            log.warning("%s is named after no visit of %s, and is not read.", file, plan.task.name)
            continue
        *decisions, row = _rows(file, plan)
        if abs(sum(row) - 1) > _OFF_ONE and sum(row) > 0 and all(0 <= p <= 1 for p in row):
            scaled.append(file.name)
            row = [p / sum(row) for p in row]
        if decisions and decisions[0] != [at == row.index(max(row)) for at in range(len(row))]:
            overruled.append(file.name)
        cells = {fold_case(f"p_{name}"): repr(p) for name, p in zip(plan.classes, row, strict=True)}
        lines.append(Line(1, {"record": file.stem, **cells}))
    if scaled:
        log.warning("These files' probabilities were scaled to a sum of 1: %s.", some(scaled))
    if overruled:
        log.warning(
            "WARNING: In %d files, the row of 0 and 1 does not mark the likeliest class: %s. The "
            "probabilities decide here, so the Challenge's own scorer would give other figures.",
            len(overruled),
            some(overruled),
        )
    return lines


def _rows(file: Path, plan: Plan) -> list[list[float]]:
    table = Sheet(file)
    if (lines := table.under(plan.classes)) is None:
        raise table.lacks(plan.classes, "It needs a column for each of the task's classes.")
    if len(lines) not in (1, 2):
        raise ArenaError(
            f"{file} should have a row of decisions and a row of probabilities under its classes, "
            f"and has {len(lines)} rows."
        )
    truths = {"true": "1", "false": "0"}
    cells = [[truths.get(fold_case(row[c]), row[c]) for c in plan.classes] for row in lines]
    try:
        return [list(map(parse_number, row)) for row in cells]
    except ValueError as error:
        raise ArenaError(f"{file} has an answer that is not a number.") from error
