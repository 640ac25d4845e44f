"""Pair a user's audio files with the rows of their table of labels."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pcgarena.errors import ArenaError
from pcgarena.sheets import Line, fold_case, is_missing, plain
from pcgarena.tasks.own.class_names import sounds_healthy
from pcgarena.tasks.own.diseases import Ticks
from pcgarena.tasks.own.file_names import FileNames
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.label_columns import Columns as Columns
from pcgarena.tasks.own.label_columns import Layout, read_labels
from pcgarena.tasks.own.labelled import (
    Labelled,
    details_in,
    name_key,
    one_spelling,
    says_unlabelled,
)
from pcgarena.tasks.own.other_ids import id_in, join_people
from pcgarena.tasks.own.pairing import Pairing
from pcgarena.tasks.own.patients import one_id_each
from pcgarena.tasks.own.placeholders import is_placeholder

log = logging.getLogger(__name__)


class Labels(NamedTuple):
    """`heading` is that of the labels' column, if any. `diseases` are columns of 0 and 1."""

    found: list[Labelled]
    heading: str = ""
    diseases: Sequence[str] = ()


def from_table(
    table: Path, folder: AudioFolder, columns: Columns, skip_bad: bool = False
) -> tuple[list[Labelled], str]:
    """The files that have a label, and the heading of the labels' column."""
    return label_files(table, folder, columns, skip_bad)[:2]


def label_files(table: Path, folder: AudioFolder, columns: Columns, skip_bad: bool) -> Labels:
    """The files without a label are added to those that the folder leaves out.

    `skip_bad` passes over a row whose file is not there, or whose label is in doubt.
    """
    names = FileNames(folder.files)
    lines, layout = read_labels(table, columns, names)
    ids = [id_in(line, layout.patient) for line in lines]
    patients = one_id_each(ids)
    people = join_people(lines, layout, patients) if layout.other_ids else patients
    visits, marks = _visits(lines, layout, patients), Ticks(lines, layout.flags)
    labels = _labels(lines, layout) if layout.label else marks.labels(table, skip_bad)
    pairing = Pairing(table, folder)
    of_line = dict(zip((line.number for line in lines), zip(ids, people, strict=True), strict=True))
    for line, column, typed, matches in _matches(lines, layout, names):
        typed_id, person = of_line[line.number]
        details = details_in(line, layout.details) | marks.details(line)
        several = len(layout.files) > 1 or any(line[c] != typed for c in layout.files)
        facts = Labelled(
            PurePosixPath(),
            labels[line.number],
            person,
            id_in(line, layout.source),
            visits[line.number],
            details,
            typed_id,
            row=f"line {line.number}" if several else "",
            column=line.headings[column] if len(layout.files) > 1 else "",
        )
        pairing.add(line.number, typed, matches, facts)
    found = pairing.finish(skip_bad, of_ids=bool(layout.owner))
    _refuse_rows_in_quotes(table, lines, names, pairing.unlisted)
    return Labels(one_spelling(found), layout.label, layout.flags.diseases)


def _matches(
    lines: list[Line], layout: Layout, names: FileNames
) -> Iterator[tuple[Line, str, str, list[PurePosixPath]]]:
    """Each recording of a line: its column, how it is typed, and the files that it could be."""
    if layout.owner:
        owned = names.of_ids(line[layout.owner] for line in lines)
        for line in lines:
            typed = line[layout.owner]
            for matches in [[file] for file in owned.get(name_key(typed), [])] or [[]]:
                yield line, layout.owner, typed, matches
        return
    for line in lines:
        for column, typed in _typed_files(line, layout, names):
            yield line, column, typed, names.find(typed)


def _typed_files(line: Line, layout: Layout, names: FileNames) -> list[tuple[str, str]]:
    filled = [column for column in layout.files if not is_missing(line[column])] or layout.files[:1]
    return [(column, typed) for column in filled for typed in names.names_in(line[column])]


def _labels(lines: list[Line], layout: Layout) -> dict[int, str]:
    """Each line's label, which is empty if it has none."""
    missing, cells = _missing_labels(lines, layout), {n.number: n[layout.label] for n in lines}
    return {n: "" if cell in missing else cell.removesuffix(".") for n, cell in cells.items()}


def _missing_labels(lines: list[Line], layout: Layout) -> set[str]:
    """The cells that mean no label. `-` is a class beside `+`, and `None` may mean no murmur."""
    cells = {line[layout.label] for line in lines}
    missing = {cell for cell in cells if is_missing(cell) or says_unlabelled(cell)}
    if "+" in cells:
        missing.discard("-")
    nones = {cell for cell in cells if fold_case(cell) == "none"}
    others = {cell for cell in cells - missing - nones if not is_placeholder(cell)}
    if any(sounds_healthy(cell) or plain(cell) in ("0", "-1") for cell in others):
        return missing | nones
    return missing


def _visits(lines: list[Line], layout: Layout, patients: list[str]) -> dict[int, str]:
    """Each line's visit. A name that patients share, such as 1 or a date, gets their ids."""
    pairs = {
        line.number: (who, who if layout.visit == layout.patient else id_in(line, layout.visit))
        for line, who in zip(lines, patients, strict=True)
    }
    known = {(fold_case(who), fold_case(visit)) for who, visit in pairs.values() if who and visit}
    if len({visit for _, visit in known}) == len(known):
        return {number: visit for number, (_, visit) in pairs.items()}
    return {n: f"{who}/{visit}" if who and visit else "" for n, (who, visit) in pairs.items()}


def _refuse_rows_in_quotes(
    table: Path, lines: list[Line], names: FileNames, unlisted: set[PurePosixPath]
) -> None:
    """Two stray quotes, such as ditto marks, make one cell of all the rows between them."""
    for line in lines:
        inside = (row for cell in line.cells.values() for row in cell.split("\n"))
        for cells in (re.split(r"[,;\t|]", row) for row in inside):
            if len(cells) < max(len(line.cells), 2):
                continue
            if swallowed := [f for c in cells for f in names.find(c.strip()) if f in unlisted]:
                raise ArenaError(
                    f"{table}: the row of {swallowed[0]} is inside a quoted cell that ends on "
                    f"line {line.number}. Remove the stray quotes."
                )
