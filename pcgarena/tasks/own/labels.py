"""Pair a user's audio files with the rows of their table of labels."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, fold_case, is_missing, plain
from pcgarena.tasks.own.classes import sounds_healthy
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
from pcgarena.tasks.own.patients import one_id_each
from pcgarena.tasks.own.placeholders import is_placeholder

log = logging.getLogger(__name__)


def from_table(
    table: Path, folder: AudioFolder, columns: Columns, skip_bad: bool = False
) -> tuple[list[Labelled], str]:
    """The files that have a label, and the heading of the labels' column.

    The other files are added to those that the folder leaves out. `skip_bad` passes over a row
    whose file is not there.
    """
    names = FileNames(folder.files)
    lines, layout = read_labels(table, columns, names)
    patients = one_id_each([id_in(line, layout.patient) for line in lines])
    no_label, people = _missing_labels(lines, layout), _people(lines, layout, names, patients)
    visits = _visits(lines, layout, patients)
    found, unlabelled = dict[PurePosixPath, Labelled](), set[PurePosixPath]()
    problems, absent, idle = defaultdict(list), [], []
    for line, typed, matches in _matches(lines, layout, names):
        where = f"'{typed}' (line {line.number})"
        if line[layout.label] in no_label and len(matches) != 1:
            idle.append(where)
        elif not matches:
            absent.append(where)
        elif len(matches) > 1:
            problems["More than one file could be"].append(f"{where}: {some(matches, 3)}")
        elif line[layout.label] in no_label:
            unlabelled.add(matches[0])
        else:
            source, visit = id_in(line, layout.source), visits[line.number]
            label = line[layout.label].removesuffix(".")
            new = Labelled(
                matches[0],
                label,
                people[line.number],
                source,
                visit,
                details_in(line, layout.details),
            )
            first = found.setdefault(new.file, new)
            if list(map(name_key, first[1:5])) != list(map(name_key, new[1:5])):
                problems["An earlier line says otherwise of"].append(where)
    if idle:
        log.warning("Left out, with no label and no file of their own: %s.", some(idle, len(idle)))
    causes = [f"{kind} {some(each)}." for kind, each in problems.items()]
    if absent and skip_bad:
        log.warning("Left out, with no audio file: %s.", some(absent, len(absent)))
    elif absent:
        causes.append(f"No audio file in {folder.path} for {some(absent)}.")
        causes.append("--skip-bad leaves such rows out.")
    if causes or not found:
        raise ArenaError(f"{table} cannot be used. {' '.join(causes) or 'It labels no file.'}")
    _refuse_rows_in_quotes(table, lines, names, set(folder.files) - found.keys() - unlabelled)
    for file in folder.files:
        if file not in found:
            reason = "no label in" if file in unlabelled else "not listed in"
            folder.left_out[file] = f"{reason} {table.name}"
    return one_spelling(list(found.values())), layout.label


def _matches(
    lines: list[Line], layout: Layout, names: FileNames
) -> Iterator[tuple[Line, str, list[PurePosixPath]]]:
    """Each recording that a line stands for: how it is typed, and the files that it could be."""
    if layout.owner:
        owned = names.of_ids(line[layout.owner] for line in lines)
        for line in lines:
            typed = line[layout.owner]
            for matches in [[file] for file in owned.get(name_key(typed), [])] or [[]]:
                yield line, typed, matches
        return
    for line in lines:
        for typed in _typed_files(line, layout, names):
            yield line, typed, names.find(typed)


def _typed_files(line: Line, layout: Layout, names: FileNames) -> list[str]:
    cells = [line[column] for column in layout.files]
    filled = [cell for cell in cells if not is_missing(cell)] or cells[:1]
    return [typed for cell in filled for typed in names.names_in(cell)]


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


def _people(
    lines: list[Line], layout: Layout, names: FileNames, patients: list[str]
) -> dict[int, str]:
    """Each line's patient. Ids that a line gives together are one person, under the lowest."""
    people = join_people(lines, layout, patients) if layout.other_ids else patients
    found = {line.number: person for line, person in zip(lines, people, strict=True)}
    for line in (line for line in lines if not found[line.number]):
        # A row with room for several recordings is a patient, even without an id.
        if len(layout.files) > 1 or len(_typed_files(line, layout, names)) > 1:
            found[line.number] = f"line {line.number}"
    return found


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
