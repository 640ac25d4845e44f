"""Pair a user's audio files with the rows of their table of labels."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import product
from pathlib import PurePosixPath, PureWindowsPath

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, fold_case, is_missing, name_key
from pcgarena.tasks.own import headings as h
from pcgarena.tasks.own import patients
from pcgarena.tasks.own.columns import Layout, UserTable
from pcgarena.tasks.own.diseases import Labelling, labels_of, marks_of
from pcgarena.tasks.own.files import AudioFolder, Files
from pcgarena.tasks.own.request import Labelled, Request, or_skip

log = logging.getLogger(__name__)

# The search for a near name is slow, and a table with many absent files is no slip of the hand.
_MOST_HINTS = 8

# A line, a name as it is typed there, the files that it could be, and what the line says of it.
_Claim = tuple[int, str, Files, Labelled]


def fill_redcap_rows(table: UserTable, layout: Layout) -> None:
    """REDCap gives each form of each event its own row, with the other forms' columns empty.

    A recording's row gets those from its record's other forms: at the same event, or else at an
    event without recordings, such as enrolment. Another visit's answer never stands in.
    """
    events, forms = table.listed(h.EVENT), table.listed(h.REPEAT)
    if not events + forms:
        return

    def scopes(line: Line) -> list[tuple[str, ...]]:
        return [tuple(line.cells[name] for name in each) for each in (events + forms, events, [])]

    heard = [n for n in table.lines if layout.owner or any(n.cells[c] for c in layout.files)]
    visits = {scopes(line)[1] for line in heard}
    # For each column and each form or event that has it, what each record has there.
    values = defaultdict[tuple[str, tuple[str, ...]], dict[str, set[str]]](dict)
    for line, column in product(table.lines, table.columns):
        if cell := line.cells[column]:
            form, event, _ = every = scopes(line)
            for scope in (form, event) if event in visits else every:
                values[column, scope].setdefault(line[table.columns[0]], set()).add(cell)

    def filled(line: Line, column: str) -> str:
        form, *wider = (values[column, scope] for scope in scopes(line))
        found = next(filter(None, wider), {}).get(line[table.columns[0]], set())
        return line[column] or (min(found) if len(found) == 1 and not form else "")

    shared = [name for name in table.columns if name not in (*layout.files, *events, *forms)]
    table.lines = [replace(n, cells=n.cells | {c: filled(n, c) for c in shared}) for n in heard]


def from_table(
    table: UserTable, layout: Layout, labelling: Labelling, folder: AudioFolder, asked: Request
) -> list[Labelled]:
    """The files that have a label. The others are added to those that the folder leaves out."""
    labels = labels_of(table, labelling, asked.skip_bad)
    marks = marks_of(table, labelling.diseases)
    people, visits = patients.of_lines(
        table, layout, table.several(asked.other_id_column, "other_id_column")
    )
    kept = [name for name in layout.rest if name not in (labelling.label, labelling.healthy)]
    kept += filter(None, [layout.source])
    owned = folder.of_ids(table.cells(layout.owner)) if layout.owner else {}

    def names_on(line: Line) -> Iterator[tuple[str, str, Files]]:
        if layout.owner:
            typed = line.cells[layout.owner]
            matches = [[file] for file in owned.get(name_key(typed), [])] or [[]]
            yield from (("", typed, each) for each in matches)
        for column in (name for name in layout.files if not is_missing(line.cells[name])):
            yield from ((column, n, folder.find(n)) for n in folder.names_in(line.cells[column]))

    claims = list[_Claim]()
    for line, person, visit in zip(table.lines, people, visits, strict=True):
        ticks = {
            table.headings[c]: str(int(m)) for c, m in marks[line.number].items() if m is not None
        }
        details, source = table.details(line, kept) | ticks, patients.id_in(line, layout.source)
        names = list(names_on(line)) or [("", "", [])]
        row = f"line {line.number}" if len({tuple(files) for *_, files in names}) > 1 else ""
        facts = Labelled(
            PurePosixPath(), labels[line.number], person, source, visit, details, line.cells, row
        )
        claims += [
            (line.number, typed, files, facts._replace(column=c)) for c, typed, files in names
        ]
    return _pair(claims, table, folder, asked.skip_bad)


def _pair(
    claims: Sequence[_Claim], table: UserTable, folder: AudioFolder, skip_bad: bool
) -> list[Labelled]:
    """Give each file the one row that names it, and say what is wrong with the other rows."""
    unlisted = set(folder.files).difference(*(files for _, _, files, _ in claims))
    _refuse_rows_in_quotes(table, folder, unlisted)
    found, reasons = (
        dict[PurePosixPath, tuple[int, Labelled]](),
        dict.fromkeys(unlisted, "not listed in"),
    )
    idle, absent, ambiguous, disputed = [], list[str](), [], []
    for line, typed, files, facts in claims:
        if not files and not (typed and facts.label):
            idle.append(line)
        elif not files:
            hint = _near(typed, unlisted) if facts.column and len(absent) < _MOST_HINTS else ""
            absent.append(f"'{typed}' (line {line}{hint})")
        elif facts.label and len(files) > 1:
            ambiguous.append(f"'{typed}' (line {line}): {some(files, 3)}")
            reasons |= dict.fromkeys(files, "one of several files that fit a name in")
        elif facts.label:
            earlier, first = found.setdefault(files[0], (line, facts._replace(file=files[0])))
            if earlier != line and [*map(name_key, first[1:5])] != [*map(name_key, facts[1:5])]:
                disputed.append(f"'{typed}' (lines {earlier} and {line})")
                reasons[first.file] = "on rows that disagree in"
    if idle:
        log.warning("These lines name none of the files, and are passed over: %s.", some(idle, 30))
    faults = (
        (f"No audio file in {folder.path} for", absent, "Mend the name, or rename the file."),
        ("More than one file could be", ambiguous, "Write its folder and suffix in the table."),
        ("An earlier line says otherwise of", disputed, "Mend one of the lines."),
    )
    causes = [f"{cause} {some(rows)}. {cure}" for cause, rows, cure in faults if rows]
    if causes and not skip_bad:
        raise or_skip(f"{table.path} cannot be used. {' '.join(causes)}")
    for cause, rows, _ in (fault for fault in faults if fault[1]):
        log.warning("%s %s. They are left out.", cause, some(rows, len(rows)))
    kept = {file: each for file, (_, each) in found.items() if file not in reasons}
    for file in (file for file in folder.files if file not in kept):
        folder.left_out[file] = f"{reasons.get(file, 'no label in')} {table.path.name}"
    if not kept:
        raise ArenaError(f"{table.path} cannot be used. It labels no file.")
    return list(kept.values())


def _near(typed: str, unlisted: set[PurePosixPath]) -> str:
    spare = {fold_case(file.stem): file for file in sorted(unlisted)}
    near = get_close_matches(fold_case(PureWindowsPath(typed).stem), spare, n=1, cutoff=0.75)
    return f"; is it {spare[near[0]]}, which no row names?" if near else ""


def _refuse_rows_in_quotes(
    table: UserTable, folder: AudioFolder, unlisted: set[PurePosixPath]
) -> None:
    """Two stray quotes, such as ditto marks, make one cell of all the rows between them."""
    for line in table.lines:
        rows = (re.split(r"[,;\t|]", row) for c in line.cells.values() for row in c.split("\n"))
        cells = (cell.strip() for row in rows if len(row) >= len(line.cells) for cell in row)
        if swallowed := unlisted.intersection(file for c in cells for file in folder.find(c)):
            raise ArenaError(
                f"{table.path}: the row of {min(swallowed)} is inside a quoted cell that ends on "
                f"line {line.number}. Remove the stray quotes."
            )
