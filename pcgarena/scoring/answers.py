"""Read answers that were made elsewhere. docs/evaluating.md lists the headings that are known."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, Sheet, fold_case, name_key, parse_number, unnamed_column
from pcgarena.tasks.class_names import is_among, names
from pcgarena.tasks.plan import Plan

log = logging.getLogger(__name__)

_RECORD = names("record, recording, file, filename, path, name, id, visit, patient")
_OF_A_CLASS = names("p_{}, {}, p({}), prob_{}, proba_{}, probability_{}, {}_prob, .pred_{}")
_PROBABILITY = names("probability, prob, proba, p, score, y_score, y_prob, y_proba, output")
_DECISION = names("prediction, pred, y_pred, predicted, predicted label, decision, answer")
# These may as well hold the truth, so they are read only when the table has nothing else.
_LABEL = names("label, class")


class Answer(NamedTuple):
    """`name` is a recording or a visit, as it was typed. A cell that is no number is NaN."""

    name: str
    line: int
    fold: float | None
    probabilities: Sequence[float]


def _number(cell: str) -> float:
    try:
        return parse_number({"true": "1", "false": "0"}.get(cell.lower(), cell))
    except ValueError:
        return np.nan


def _no_visits(plan: Plan) -> str:
    return "" if plan.task.card.pooling else " Answers by patient need a task with --pooling."


def read_table(table: Sheet, plan: Plan, is_known: Callable[[str], bool]) -> list[Answer]:
    """`is_known` says whether a cell names a recording or a visit of the task."""
    wanted = [fold_case(f"p_{name}") for name in plan.classes]
    usual, record = ["record", *(["fold"] if plan.protocol else []), *wanted], "record"
    if (lines := table.under(usual)) is not None:
        rows = [[_number(line.cells[column]) for column in wanted] for line in lines]
    else:
        known = (wanted, _RECORD, _PROBABILITY, _DECISION)
        if not (lines := table.around(is_known, lambda cell: is_among(cell, *known))):
            cause = f"No cell in it names a recording or visit of {plan.task.name}."
            raise table.lacks(usual, cause + _no_visits(plan))
        columns = {name: [line.cells[name] for line in lines] for name in lines[0].cells}
        record = _of_records(table.path, columns, is_known)
        rest = {name: c for name, c in columns.items() if any(c) and name not in (record, "fold")}
        found = _probabilities(table.path, rest, plan)
        if found is None or (plan.protocol and "fold" not in columns):
            raise table.lacks(usual, "Give each class's probability, or a column 'prediction'.")
        rows = found.tolist()

    def fold(line: Line) -> float | None:
        return _number(cell) if (cell := line.cells.get("fold")) else None

    paired = zip(lines, rows, strict=True)
    return [Answer(line.cells[record], line.number, fold(line), row) for line, row in paired]


def _of_records(path: Path, columns: dict[str, list[str]], is_known: Callable[[str], bool]) -> str:
    """The column that names the most. Where files are numbered, a row's number names them too."""
    claims = {
        name: (sum(map(is_known, set(c))), not all(map(str.isdecimal, c)), is_among(name, _RECORD))
        for name, c in columns.items()
    }
    best = [name for name, claim in claims.items() if claim == max(claims.values())]
    if len(best) > 1 and not claims[best[0]][1]:
        raise ArenaError(f"{path}: {some(best)} could each name the recordings. Keep one.")
    return best[0]


def _probabilities(path: Path, columns: dict[str, list[str]], plan: Plan) -> np.ndarray | None:
    """(lines, classes), or None if no column is known to hold them."""

    def only(found: list[str]) -> str | None:
        if len(found) > 1:
            raise ArenaError(f"{path}: {some(found)} could each hold the answers. Keep one.")
        return found[0] if found else None

    def among(listed: Sequence[str]) -> list[str]:
        return [name for name in columns if is_among(name, listed)]

    forms = [[fold_case(form.format(name)) for form in _OF_A_CLASS] for name in plan.classes]
    headings = {at: only([n for n in each if n in columns]) for at, each in enumerate(forms)}
    named = {at: np.array([*map(_number, columns[name])]) for at, name in headings.items() if name}
    if len(named) == len(forms):
        return np.column_stack(list(named.values()))
    if named:
        # Another such column is a misspelt class, or one that the task lacks.
        stray = any(name.startswith("p_") and name not in headings.values() for name in columns)
        return None if stray or len(forms) > 2 else _of_two(*named.popitem())
    # pandas and R write a row's number first.
    rest = [
        name for name, c in columns.items() if len({*filter(str.isdecimal, c)}) < max(len(c), 3)
    ]
    alone = [name for name in rest if name in _LABEL or name.startswith(unnamed_column(""))]
    chances, decisions = among(_PROBABILITY), among(_DECISION)
    first, second = (chances, decisions) if len(forms) == 2 else (decisions, chances)
    if not (column := only(first) or only(second) or (len(rest) == 1 and only(alone))):
        return None
    beside = [name for name in among(_DECISION + _LABEL) if name != column]
    if beside and column in chances and min(map(_number, columns[column])) >= 0.5:
        raise ArenaError(
            f"{path}: '{column}' is never under 0.5, so it may be the confidence in '{beside[0]}'. "
            f"Give the disease's probability in a column 'p_{plan.classes[plan.positive]}'."
        )
    return _of_one_column(f"{path}: the column '{column}'", columns[column], plan)


def _of_two(label: int, chances: np.ndarray) -> np.ndarray:
    return np.column_stack([1 - chances, chances] if label else [chances, 1 - chances])


def _of_one_column(column: str, cells: list[str], plan: Plan) -> np.ndarray:
    """It holds the classes' names, the 2016 Challenge's -1 and 1, or the disease's probability."""
    keys, numbers = list(map(name_key, plan.classes)), np.array(list(map(_number, cells)))
    other, positive = plan.classes[1 - plan.positive], plan.classes[plan.positive]
    if not (strange := [cell for cell in cells if name_key(cell) not in keys]):
        found = np.eye(len(keys))[[keys.index(name_key(cell)) for cell in cells]]
    elif len(keys) > 2 or np.isnan(numbers).all():
        raise ArenaError(
            f"{column} holds {some(map(repr, dict.fromkeys(strange)), 3)}, and the classes are "
            f"{some(plan.classes, 30)}. Write those, or give each one's probability."
        )
    elif -1 in numbers and set(numbers) <= {-1, 0, 1}:
        if 0 in numbers or other == "1":
            cause = "a 0 means unsure" if 0 in numbers else "'1' is this task's healthy class"
            raise ArenaError(f"{column} has -1, and {cause}. Write {other} or {positive} for each.")
        log.warning("-1 is read as '%s', and 1 as '%s'.", other, positive)
        found = _of_two(plan.positive, (numbers + 1) / 2)
    else:
        told = "%s is read as the probability of the positive class, '%s', and not of '%s'."
        log.warning(told, column, positive, other)
        found = _of_two(plan.positive, numbers)
    if np.isin(found, (0, 1)).all():
        log.warning("%s is read as decisions, so AUC, AP and calibration mean little.", column)
    return found


def read_folder(folder: Path, plan: Plan, is_known: Callable[[str], bool]) -> list[Answer]:
    """As in the 2022 Challenge, each visit's file has the classes, decisions and probabilities."""
    files = sorted(f for f in folder.iterdir() if f.suffix.lower() == ".csv" and f.name[0] != ".")
    if not (rows := {file: _rows(file, plan) for file in files if is_known(file.stem)}):
        raise ArenaError(
            f"{folder} holds no predictions.csv, nor a CSV file that is named after a visit or "
            f"recording of {plan.task.name}.{_no_visits(plan)}"
        )
    # Rounding explains a sum that is this near to 1.
    scaled = [f for f, (*_, p) in rows.items() if abs(p.sum() - 1) > 0.015 and 0 < p.max() <= 1]
    overruled = [f for f, r in rows.items() if len(r) > 1 and r[0] @ r[1] != r[1].max()]
    for which, what in (
        (set(files) - set(rows), "are named after no visit, and are not read"),
        (scaled, "had their probabilities scaled to a sum of 1"),
        (overruled, "have a decision that does not mark the likeliest class, which decides here"),
    ):
        if which:
            log.warning("%d files %s: %s.", len(which), what, some(sorted(f.name for f in which)))
    return [
        Answer(f.stem, 1, None, p / p.sum() if f in scaled else p) for f, (*_, p) in rows.items()
    ]


def _rows(file: Path, plan: Plan) -> np.ndarray:
    table = Sheet(file)
    if (lines := table.under(plan.classes)) is None:
        raise table.lacks(plan.classes, "It needs a column for each of the task's classes.")
    if len(lines) not in (1, 2):
        raise ArenaError(f"{file} has {len(lines)} rows, and not decisions and probabilities.")
    return np.array([[_number(line[name]) for name in plan.classes] for line in lines])
