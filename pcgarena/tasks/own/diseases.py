"""Read a table that has a column of 0 and 1 for each disease, and perhaps one for healthy."""

import logging
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, is_missing
from pcgarena.tasks.own.class_names import NO, YES
from pcgarena.tasks.own.headings import (
    LABEL,
    asks_if_healthy,
    identifies,
    names_a_circumstance,
    names_a_disease,
)
from pcgarena.tasks.own.labelled import name_key
from pcgarena.tasks.own.placeholders import is_placeholder

log = logging.getLogger(__name__)

HEALTHY, DISEASED = "normal", "abnormal"
_YES = YES | {"x", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}", "present", "positive", "checked"}
_YES |= {"ja", "oui", "si", "sí", "sim", "wahr", "vrai", "verdadero"}
# -1 is more often "not known" than "no".
_NO = NO - {"-1"} | {
    "absent",
    "negative",
    "unchecked",
    "nein",
    "non",
    "não",
    "falsch",
    "faux",
    "falso",
}


class Flags(NamedTuple):
    diseases: Sequence[str] = ()
    healthy: str | None = None


def _mark(cell: str) -> bool | None:
    key = name_key(cell)
    return True if key in _YES else False if key in _NO else None


def _strays(lines: list[Line], column: str) -> list[Line]:
    """The lines whose cell is no yes, no no, and no way of saying that it is not known."""
    cells = {line[column] for line in lines}
    odd = {c for c in cells if _mark(c) is None and not (is_missing(c) or is_placeholder(c))}
    return [line for line in lines if line[column] in odd]


def _flag_columns(lines: list[Line], columns: list[str]) -> list[str]:
    """A slip in a few cells must not hide a column, or its patients would pass for healthy."""
    return [
        name
        for name in columns
        if not identifies(name)
        and len(_strays(lines, name)) <= sum(_mark(line[name]) is not None for line in lines) / 4
    ]


def _diseases_beside(lines: list[Line], columns: list[str], healthy: str) -> list[str]:
    """Those that are named as diseases, and any other that no healthy patient has."""
    well = [line for line in lines if _mark(line[healthy])]
    return [
        name
        for name in columns
        if name != healthy
        and (
            names_a_disease(name)
            or not (names_a_circumstance(name) or any(_mark(line[name]) for line in well))
        )
    ]


def find_flags(path: Path, lines: list[Line], columns: list[str]) -> Flags | None:
    """The columns of diseases, unless one column holds the labels."""
    marked = _flag_columns(lines, columns)
    healthy = list(filter(asks_if_healthy, marked))
    known = list(filter(names_a_disease, marked))
    labels = list(filter(LABEL.fullmatch, columns))
    # `murmur` is the label, unless it is one of several diseases beside a column of the healthy.
    if labels and not (healthy and len(known) > 1 and set(labels) <= set(known)):
        return None
    if len(healthy) > 1:
        raise ArenaError(
            f"The columns {some(healthy)} could each mean healthy. Name one with --healthy-column."
        )
    if healthy:
        return named_flags(path, lines, columns, [], healthy[0])
    if not known:
        return None
    unknown = [name for name in marked if name not in known and not names_a_circumstance(name)]
    # Such as a disease that is graded from 0 to 3.
    unknown += [name for name in columns if name not in marked and names_a_disease(name)]
    if unknown:
        listed = shlex.quote(",".join(lines[0].headings[name] for name in known))
        raise ArenaError(
            f"{path} has a column for each disease, and {_typed(lines, unknown)} may be among "
            f"them. List the diseases, as in --disease-columns {listed}."
        )
    return named_flags(path, lines, columns, known, None)


def named_flags(
    path: Path, lines: list[Line], columns: list[str], diseases: list[str], healthy: str | None
) -> Flags:
    """Whichever of `diseases` and `healthy` the user did not name is looked for in `columns`."""
    marked = [name for name in _flag_columns(lines, columns) if name not in diseases]
    if wrong := [name for name in diseases if asks_if_healthy(name) or name == healthy]:
        raise ArenaError(
            f"{_typed(lines, wrong)} means healthy. Take it out of --disease-columns, and give it "
            "as --healthy-column."
        )
    if healthy and names_a_disease(healthy):
        raise ArenaError(f"{_typed(lines, [healthy])} is a disease. Give it in --disease-columns.")
    healthy = healthy or next(filter(asks_if_healthy, marked), None)
    flags = Flags(diseases or _diseases_beside(lines, marked, healthy or ""), healthy)
    for name in filter(None, (*flags.diseases, healthy)):
        if strays := _strays(lines, name):
            cells = some(f"'{line[name]}' (line {line.number})" for line in strays)
            raise ArenaError(
                f"{path}: the column {_typed(lines, [name])} should hold 0 or 1, and has {cells}. "
                "Mend those cells, or write NA where it is not known."
            )
    ill = f"1 under any of {_typed(lines, flags.diseases)}"
    if not flags.diseases:
        ill = f"0 under {_typed(lines, [healthy or ''])}"
    well = f"1 under {_typed(lines, [healthy])}" if healthy else "none of them"
    log.info("A row is '%s' with %s, and '%s' with %s.", DISEASED, ill, HEALTHY, well)
    return flags


def beside_label(lines: list[Line], columns: list[str], label: str, named: list[str]) -> Flags:
    """The columns of diseases in a table whose labels have a column of their own."""
    marked = _flag_columns(lines, columns)
    if not named and asks_if_healthy(label):
        named = _diseases_beside(lines, marked, label)
    return Flags(named or list(filter(names_a_disease, marked)))


def _typed(lines: list[Line], columns: Sequence[str]) -> str:
    return some((f"'{lines[0].headings[name]}'" for name in columns), 30)


class Ticks:
    """What each line says under each column of `flags`: yes, no, or None for not known."""

    def __init__(self, lines: list[Line], flags: Flags) -> None:
        self.lines, self.flags = lines, flags
        columns = filter(None, (*flags.diseases, flags.healthy))
        # Where no cell says no, only the yeses were ticked, and an empty cell is a no.
        self._ticked = not any(_mark(line[name]) is False for name in columns for line in lines)

    def _of(self, line: Line, column: str) -> bool | None:
        return False if self._ticked and not line[column] else _mark(line[column])

    def details(self, line: Line) -> dict[str, str]:
        marks = {name: self._of(line, name) for name in self.flags.diseases}
        return {line.headings[n]: str(int(mark)) for n, mark in marks.items() if mark is not None}

    def labels(self, path: Path, skip_bad: bool) -> dict[int, str]:
        """Each line's class, which is empty where the line does not settle it."""
        labels, both, (diseases, healthy) = {}, [], self.flags
        for line in self.lines:
            marks = [self._of(line, name) for name in diseases]
            well = self._of(line, healthy) if healthy else all(mark is False for mark in marks)
            ill = any(marks) if diseases else well is False
            labels[line.number] = "" if bool(well) == ill else DISEASED if ill else HEALTHY
            if well and ill:
                both.append(line.number)
        if both:
            cause = f"{path} marks these lines both as healthy and with a disease: {some(both)}."
            if not skip_bad:
                raise ArenaError(f"{cause} Mend them, or leave them out with --skip-bad.")
            log.warning("%s They are left out.", cause)
        if neither := [n for n, label in labels.items() if not label and n not in both]:
            cure = "Fill in their cells to keep them."
            if healthy and diseases:
                option = f"--label-column {shlex.quote(self.lines[0].headings[healthy])}"
                cure += f" With {option}, every row with 0 there counts as diseased."
            log.warning(
                "These lines have no label, since they mark no disease and do not say healthy: %s. "
                "They are left out. %s",
                some(neither, 30),
                cure,
            )
        return labels
