"""Read a table of predictions in any of the forms that people write them."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from pcgarena.errors import ArenaError, some
from pcgarena.scoring.visit_answers import for_each_recording, read_folder, records_of_visits
from pcgarena.sheets import Line, Sheet, fold_case, parse_number, unnamed_column
from pcgarena.tasks.own.labelled import name_key
from pcgarena.tasks.plan import Plan

log = logging.getLogger(__name__)

_CHANCE = r"p|prob(a|s|ability|abilities)?|scores?|pred(s|icted|ictions?)?"
_RECORD = re.compile(r"(record(ing)?|file|path|name|id)([ _.-]?(id|name|path))?|index|unnamed: 0")
_PROBABILITY = re.compile(rf"(y[ _.-]?|pred(icted)?[ _.-]?)?({_CHANCE})|output|y[ _.-]?hat")
_DECISION = re.compile(
    r"(y[ _.-]?)?pred(s|icted|ictions?)?([ _.-]?(label|class))?|decision|answer|y[ _.-]?hat"
)
# These may as well hold the truth, so they are read only when nothing else could be meant.
_LABEL = re.compile(r"label|class")


def read_answers(path: Path, plan: Plan) -> list[Line]:
    """Lines with `record`, a `p_<class>` for each class and, if the table has it, `fold`."""
    return for_each_recording(read_folder(path, plan) if path.is_dir() else _read(path, plan), plan)


def _read(path: Path, plan: Plan) -> list[Line]:
    table, wanted = Sheet(path), [f"p_{name}" for name in plan.classes]
    usual = ["record", "fold", *wanted] if plan.protocol else ["record", *wanted]
    if (lines := table.under(usual)) is not None:
        return lines
    records = {_stem(item.name) for item in plan.items}
    visits = records_of_visits(plan)

    def is_record(cell: str) -> bool:
        return _stem(cell) in records or name_key(cell) in visits

    def is_heading(cell: str) -> bool:
        name = fold_case(cell)
        kinds = (_RECORD, _PROBABILITY, _DECISION)
        return any(kind.fullmatch(name) for kind in kinds) or name in map(fold_case, wanted)

    lines = table.around(is_record, is_heading)
    if not lines:
        unit = "a recording or visit" if visits else "a recording"
        cure = "" if visits else " Answers by patient need a task with --pooling."
        raise table.lacks(usual, f"No cell in it names {unit} of {plan.task.name}.{cure}")
    filled = [name for name in lines[0].cells if any(line.cells[name] for line in lines)]

    def known(column: str) -> tuple[int, int]:
        cells = set(_cells(lines, column))
        return sum(map(is_record, cells)), sum(_stem(cell) in records for cell in cells)

    record = max(filled, key=known)
    rest = [name for name in filled if name not in (record, "fold")]
    rows = _Reader(table.path, lines, rest, plan).probabilities()
    if rows is None or (plan.protocol and "fold" not in filled):
        raise table.lacks(usual, "Give each class's probability, or a column 'prediction'.")
    answers = []
    for line, row in zip(lines, rows, strict=True):
        cells = {
            "record": line.cells[record],
            **dict(zip(map(fold_case, wanted), row, strict=True)),
        }
        if "fold" in filled:
            cells["fold"] = line.cells["fold"]
        answers.append(Line(line.number, cells))
    return answers


def _stem(name: str) -> str:
    return fold_case(PureWindowsPath(name).name).partition(".")[0]


def _cells(lines: list[Line], column: str) -> list[str]:
    return [line.cells[column] for line in lines]


def _number(cell: str) -> float | None:
    try:
        return parse_number(cell)
    except ValueError:
        return None


class _Reader:
    """Finds the columns that hold the answers, among those that are not the record or the fold."""

    def __init__(self, path: Path, lines: list[Line], columns: list[str], plan: Plan) -> None:
        self.path, self.lines, self.columns = path, lines, columns
        self.classes, self.positive = plan.classes, plan.positive

    def probabilities(self) -> Sequence[Sequence[str]] | None:
        """A row for each line, with a cell for each class. None if no column holds answers."""
        named = {at: column for at, name in enumerate(self.classes) if (column := self._of(name))}
        if len(named) == len(self.classes):
            return [[line.cells[column] for column in named.values()] for line in self.lines]
        if named:
            at, named_column = named.popitem()
            # Another such column is a misspelt class, or one that the task lacks.
            others = [c for c in self.columns if c != named_column and c.startswith("p_")]
            return None if others or len(self.classes) > 2 else self._from_one(at, named_column)
        if not (column := self._unnamed()):
            return None
        if self._holds_decisions(column):
            return self._from_decisions(column)
        if len(self.classes) > 2:
            raise ArenaError(
                f"{self.path}: the column '{column}' does not hold the classes' names, and one "
                "number cannot give the probabilities of more than two classes. Give the columns "
                f"{some(f'p_{name}' for name in self.classes)}."
            )
        if self._holds_signs(column):
            return self._from_signs(column)
        self._refuse_a_confidence(column)
        positive = self.classes[self.positive]
        log.warning(
            "The column '%s' is read as the probability of the positive class, '%s'. If it is "
            "the other's, name it 'p_%s'.",
            column,
            positive,
            self.classes[1 - self.positive],
        )
        return self._from_one(self.positive, column)

    def _only(self, columns: list[str]) -> str | None:
        if len(columns) > 1:
            raise ArenaError(
                f"{self.path}: the columns {some(columns)} could each hold the answers. Keep one, "
                f"or name them {some(f'p_{name}' for name in self.classes)}."
            )
        return columns[0] if columns else None

    def _of(self, name: str) -> str | None:
        """The column of one class: `p_murmur`, `murmur`, `P(murmur)`, `murmur_prob` or the like."""
        if (usual := fold_case(f"p_{name}")) in self.columns:
            return usual
        bare = re.escape(fold_case(name))
        form = rf"\.?(({_CHANCE})[ _.(:-]+)?{bare}\)?|{bare}[ _.-]+({_CHANCE})"
        return self._only([column for column in self.columns if re.fullmatch(form, column)])

    def _unnamed(self) -> str | None:
        """The one column of answers whose name gives no class. Probabilities come first."""
        chances = [name for name in self.columns if _PROBABILITY.fullmatch(name)]
        decisions = [name for name in self.columns if _DECISION.fullmatch(name)]
        numbers = list(filter(self._holds_fractions, chances)) if len(self.classes) == 2 else []
        if column := self._only(numbers) or self._only(decisions) or self._only(chances):
            return column
        rest = [name for name in self.columns if not self._counts_rows(name)]
        if len(rest) == 1 and (_LABEL.fullmatch(rest[0]) or rest[0].startswith(unnamed_column(""))):
            return rest[0]
        return None

    def _holds_fractions(self, column: str) -> bool:
        return any(_number(cell) not in (None, 0, 1) for cell in _cells(self.lines, column))

    def _refuse_a_confidence(self, column: str) -> None:
        """Some libraries write the decision beside its own probability, which is never low."""
        if any((_number(cell) or 0) < 0.5 for cell in _cells(self.lines, column)):
            return
        for name in self.columns:
            if name != column and (_LABEL.fullmatch(name) or _DECISION.fullmatch(name)):
                raise ArenaError(
                    f"{self.path}: '{column}' is never under 0.5, so it may be the confidence in "
                    f"'{name}'. Give the probability of '{self.classes[self.positive]}' in a "
                    f"column 'p_{self.classes[self.positive]}'."
                )

    def _counts_rows(self, column: str) -> bool:
        """Whether this is the row number that pandas and R write first."""
        cells = _cells(self.lines, column)
        return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells) > 2

    def _holds_decisions(self, column: str) -> bool:
        cells, classes = _cells(self.lines, column), set(map(name_key, self.classes))
        if any(_number(cell) is None and name_key(cell) in classes for cell in cells):
            return True
        return all(name_key(cell) in classes for cell in cells)

    def _holds_signs(self, column: str) -> bool:
        """As in the PhysioNet Challenge 2016, where -1 is normal, 1 abnormal and 0 unsure."""
        numbers = set(map(_number, _cells(self.lines, column)))
        return -1 in numbers and numbers <= {-1, 0, 1}

    def _from_signs(self, column: str) -> list[list[str]]:
        healthy, diseased = self.classes[1 - self.positive], self.classes[self.positive]
        if unsure := [line.number for line in self.lines if _number(line.cells[column]) == 0]:
            raise ArenaError(
                f"{self.path}: beside -1 and 1, a 0 means unsure, and every recording needs an "
                f"answer. Decide on lines {some(unsure)}, or give a column 'p_{diseased}'."
            )
        if healthy == "1":
            raise ArenaError(
                f"{self.path}: '1' is this task's healthy class, so -1 and 1 could be meant either "
                f"way. Write the classes' own names, {some(self.classes)}."
            )
        log.warning("-1 is read as '%s', and 1 as '%s'.", healthy, diseased)
        self._warn_of_decisions(column)
        signs = (_number(cell) for cell in _cells(self.lines, column))
        return [[str(int((sign == 1) == (at == self.positive))) for at in (0, 1)] for sign in signs]

    def _from_one(self, at: int, column: str) -> list[list[str]]:
        """Of two classes, the other has the rest."""
        rows = []
        for cell in _cells(self.lines, column):
            value = _number({"true": "1", "false": "0"}.get(fold_case(cell), cell))
            row = [cell, cell] if value is None else [f"{1 - value:.17g}", str(value)]
            rows.append(row if at == 1 else row[::-1])
        if all(row[0] in ("0", "1", "0.0", "1.0") for row in rows):
            self._warn_of_decisions(column)
        return rows

    def _from_decisions(self, column: str) -> list[list[str]]:
        keys, cells = list(map(name_key, self.classes)), _cells(self.lines, column)
        if wrong := [line for line in self.lines if name_key(line.cells[column]) not in keys]:
            named = some(f"'{line.cells[column]}' (line {line.number})" for line in wrong)
            raise ArenaError(f"{self.path}: {named} is not among {some(self.classes, 30)}.")
        self._warn_of_decisions(column)
        return [["1" if key == name_key(cell) else "0" for key in keys] for cell in cells]

    def _warn_of_decisions(self, column: str) -> None:
        log.warning(
            "The column '%s' is read as decisions, each with a probability of 1. AUC, AP and "
            "calibration need the model's own probabilities to mean much.",
            column,
        )
