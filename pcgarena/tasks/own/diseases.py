"""Find each row's label: in one column, or in a column of 0 and 1 for each disease."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, is_missing, plain
from pcgarena.tasks.class_names import NO, PLACEHOLDERS, UNSURE, YES, is_among
from pcgarena.tasks.own import headings as h
from pcgarena.tasks.own.columns import UserTable
from pcgarena.tasks.own.request import Options, Request, Unstated, or_skip

log = logging.getLogger(__name__)


class Labelling(NamedTuple):
    """Without `label`, the labels come from `diseases` and `healthy`."""

    label: str | None
    diseases: Sequence[str]
    healthy: str | None = None


def mark(cell: str) -> bool | None:
    """Among diseases, -1 is more often "not known" than "no"."""
    if is_among(plain(cell), YES):
        return True
    return False if is_among(plain(cell), NO) and plain(cell) != "-1" else None


def find_labels(table: UserTable, rest: list[str], asked: Request) -> Labelling:
    diseases = table.several(asked.disease_columns, "disease_columns")
    healthy = table.named(asked.healthy_column, "healthy_column")
    label, stated = table.named(asked.label_column, "label_column"), bool(diseases or healthy)
    marked = [name for name in rest if _holds_marks(table, name)]
    known = [name for name in marked if is_among(name, h.ILL)]
    well = [name for name in marked if is_among(name, h.WELL) and name not in diseases]
    labels = ["label"] if "label" in table.columns else [n for n in rest if is_among(n, h.LABEL)]
    # `murmur` is the label, unless it is one of several diseases beside a column of the healthy.
    if not (label or stated or (well and len(known) > 1 and set(labels) <= set(known))):
        label = table.only(rest if table.headless else labels, "label_column")
    if label:
        if label != "label":
            log.info("The labels are taken from %s.", table.typed([label]))
        return Labelling(label, diseases or [name for name in known if name != label])
    if not (stated or known or well):
        error = table.ask("does not say which column holds the labels", "label_column", rest)
        listed = {"disease_columns": ",".join(table.headings[name] for name in marked)}
        wide = {"If each of these is a disease": listed} if len(marked) > 1 else {}
        raise Unstated(error.cause, {**error.choices, **wide})
    healthy = healthy or table.only(well, "healthy_column")
    if not diseases:
        # Without a column for healthy, a disease that is overlooked makes its patients normal.
        doubted = [n for n in rest if n in marked or not healthy or is_among(n, h.ILL)]
        settled = (h.CIRCUMSTANCE, h.PLACE, h.EVENT, h.REPEAT, [*known, healthy or ""])
        if unknown := [name for name in doubted if not is_among(name, *settled)]:
            raise _which_diseases(table, known, unknown, healthy)
    diseases = diseases or [name for name in known if name != healthy]
    if wrong := [name for name in diseases if is_among(name, h.WELL) or name == healthy]:
        raise ArenaError(f"{table.typed(wrong)} means healthy. Take it out of --disease-columns.")
    if healthy and is_among(healthy, h.ILL):
        raise ArenaError(f"{table.typed([healthy])} is a disease. Give it in --disease-columns.")
    return Labelling(None, diseases, healthy)


def _holds_marks(table: UserTable, column: str) -> bool:
    """A slip in a few cells must not hide a column, or its patients would pass for healthy."""
    cells = table.cells(column)
    marks = {cell for cell in set(cells) if mark(cell) is not None}
    return bool(marks) and 4 * len(_strays(table, column)) <= sum(cell in marks for cell in cells)


def _strays(table: UserTable, column: str) -> list[Line]:
    """The lines whose cell is no yes, no no, and no way of saying that it is not known."""
    cells = set(table.cells(column))
    odd = {c for c in cells if mark(c) is None and not is_among(c, PLACEHOLDERS, UNSURE)}
    return [line for line in table.lines if line.cells[column] in odd]


def _which_diseases(
    table: UserTable, known: list[str], unknown: list[str], healthy: str | None
) -> Unstated:
    def option(columns: list[str]) -> Options:
        return {"disease_columns": [table.headings[name] for name in columns]}

    marked = [name for name in unknown if _holds_marks(table, name)]
    choices = (
        {f"If the diseases include {table.typed(marked)}": option(known + marked)} if marked else {}
    )
    if known:
        choices[f"If the only diseases are {table.typed(known)}"] = option(known)
    if healthy:
        meaning = f"If {table.typed([healthy])} alone gives the class"
        choices[meaning] = {"label_column": table.headings[healthy], "healthy_column": None}
    cause = f"{table.path} does not say whether these columns are diseases: {table.typed(unknown)}."
    if worded := [name for name in unknown if name not in marked]:
        cause += f" To count {table.typed(worded)} as diseases, first write their cells as 0 or 1."
    return Unstated(cause, choices)


def marks_of(table: UserTable, columns: Sequence[str]) -> dict[int, dict[str, bool | None]]:
    """What each line says under each column: yes, no, or None for not known."""
    marks = {cell: mark(cell) for cell in {n.cells[c] for n in table.lines for c in columns}}
    # Where no cell says no, only the yeses were ticked, and an empty cell is a no.
    marks[""] = None if False in marks.values() else False
    return {line.number: {c: marks[line.cells[c]] for c in columns} for line in table.lines}


def labels_of(table: UserTable, labelling: Labelling, skip_bad: bool) -> dict[int, str]:
    """Each line's class, which is empty where the line does not settle it."""
    label, diseases, healthy = labelling
    if label:
        cells = {line.number: line.cells[label] for line in table.lines}
        kept = {"-"} if "+" in cells.values() else set()
        return {
            n: "" if is_missing(c) and c not in kept else c.removesuffix(".")
            for n, c in cells.items()
        }
    columns = [*diseases, *filter(None, [healthy])]
    for name in columns:
        if strays := some(f"'{n.cells[name]}' (line {n.number})" for n in _strays(table, name)):
            raise ArenaError(
                f"{table.path}: the column {table.typed([name])} should hold 0 or 1, and has "
                f"{strays}. Mend those cells, or write NA where it is not known."
            )
    log.info("A row is 'normal' or 'abnormal' by %s.", table.typed(columns))
    labels, both = {}, []
    for number, marks in marks_of(table, columns).items():
        well = marks.pop(healthy) if healthy else all(each is False for each in marks.values())
        ill = any(marks.values()) if diseases else well is False
        labels[number] = "" if bool(well) == ill else "abnormal" if ill else "normal"
        if well and ill:
            both.append(number)
    if both and not skip_bad:
        raise or_skip(
            f"{table.path} marks these lines both as healthy and with a disease: {some(both)}."
        )
    if unsettled := [number for number, name in labels.items() if not name]:
        log.warning(
            "These lines mark both health and a disease, or neither: %s. They are left out.",
            some(unsettled, 30),
        )
    return labels
