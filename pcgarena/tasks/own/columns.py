"""Settle which columns of a user's table hold the files, the patients and the labels."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path, PurePosixPath
from unicodedata import normalize

from pcgarena.audio import is_audio
from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, SeveralSheets, Sheet, fold_case, is_missing, parse_number, plain
from pcgarena.tasks.class_names import bare, is_among
from pcgarena.tasks.own import headings as h
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.request import Request, Unstated

log = logging.getLogger(__name__)

_MOST_CHOICES = 8


class UserTable:
    """A user's table. `columns` are those that hold something, and are not ignored."""

    def __init__(self, path: Path, lines: list[Line], ignored: Sequence[str]) -> None:
        self.path, self.lines, self.headings = path, lines, lines[0].headings
        self.headless = all(name == f"column {at}" for at, name in enumerate(self.headings, 1))
        unwanted = set(map(self.find, ignored))
        self.columns = [name for name in self.headings if name not in unwanted and self.cells(name)]

    def cells(self, column: str) -> list[str]:
        cells = [line.cells[column] for line in self.lines]
        missing = set(filter(is_missing, set(cells)))
        return [cell for cell in cells if cell not in missing]

    def typed(self, columns: Iterable[str]) -> str:
        return some((f"'{self.headings[name]}'" for name in columns), 30)

    def find(self, name: str) -> str | None:
        """The column with this heading, or this number."""
        numbered = {str(at): column for at, column in enumerate(self.headings, 1)}
        alike = [column for column in self.headings if bare(column) == bare(name)]
        if fold_case(name) in self.headings:
            return fold_case(name)
        return numbered.get(name) or (alike[0] if len(alike) == 1 else None)

    def named(self, name: str | None, option: str) -> str | None:
        if name and not self.find(name):
            raise self.ask(f"has no column '{name}'", option, self.columns)
        return self.find(name) if name else None

    def several(self, given: Iterable[str], option: str) -> list[str]:
        """Each of `given` is one column, or several with commas between them."""
        names = (
            name for each in given for name in ([each] if self.find(each) else each.split(","))
        )
        return [column for name in names if (column := self.named(name.strip(), option))]

    def listed(self, *lists: Sequence[str]) -> list[str]:
        return [name for name in self.columns if is_among(name, *lists)]

    def only(self, found: Sequence[str], option: str) -> str | None:
        if len(found) > 1:
            raise self.ask(f"has {self.typed(found)}, which could each be meant", option, found)
        return found[0] if found else None

    def ask(self, cause: str, option: str, columns: Sequence[str]) -> Unstated:
        choices = {f"If it is {self.typed([c])}": {option: self.headings[c]} for c in columns}
        if len(columns) > _MOST_CHOICES or not columns:
            choices = {"Put the column's heading or number for COLUMN": {option: "COLUMN"}}
        return Unstated(f"{self.path} {cause}. It has: {self.typed(self.headings)}.", choices)

    def details(self, line: Line, columns: Iterable[str]) -> dict[str, str]:
        """The cells that hold something, by their headings as typed."""
        return {self.headings[c]: _tidy(line.cells[c]) for c in columns if not is_missing(line[c])}


def _tidy(cell: str) -> str:
    """`12,5` and `1.25E+01` are 12.5. `1,250` may be more than a thousand, and is left."""
    text = plain(re.sub("[\uff01-\uff5e]", lambda wide: normalize("NFKC", wide[0]), cell))
    if re.fullmatch(r"-?\d+,(\d\d?|\d{4,})|-?\d[.,]\d+[eE][-+]\d\d", text):
        return f"{parse_number(text):.15g}"
    return text


def read(
    path: Path, sheet: str | None, option: str, is_data: Callable[[str], bool], asked: Request
) -> UserTable:
    """`option` chooses a sheet. `is_data` knows the cells that name a recording or a patient."""
    given = [asked.file_column, asked.label_column, asked.patient_column, asked.visit_column]
    given += [asked.healthy_column, asked.details_column, *asked.disease_columns]
    named = [n for each in given if each and not each.isdecimal() for n in (each, *each.split(","))]
    lists = (named, h.FILE, h.LABEL, h.PATIENT, h.HOSPITAL_ID, h.ROW_ID, h.ILL, h.WELL)
    known = {bare(name) for each in lists for name in each}
    opened = Sheet(path, sheet)
    try:
        lines = opened.around(is_data, lambda cell: bare(cell) in known)
    except SeveralSheets as error:
        # A sheet of the patients' details has their ids too.
        usual = [asked.label_column or "label"]
        others = [n for n in error.names if fold_case(n) != fold_case(asked.details_sheet or "")]
        labelled = [name for name in others if Sheet(path, name).under(usual)] or others
        if option == "sheet" and len(labelled) == 1:
            return read(path, labelled[0], option, is_data, asked)
        choices = {f"For '{name}'": {option: name} for name in error.names}
        raise Unstated(str(error), choices) from error
    if not lines:
        raise opened.lacks([], "No cell under a header names any of the recordings or patients.")
    return UserTable(path, lines, asked.ignore_column)


@dataclass
class Layout:
    """Which column says what. With no `files`, a row stands for all the files of its `owner`."""

    files: list[str]
    owner: str | None
    patient: str | None
    source: str | None
    visit: str | None
    other_ids: list[str]
    # The columns that are left for the labels and the details.
    rest: list[str]


def lay_out(table: UserTable, folder: AudioFolder, asked: Request) -> Layout:
    source = table.named(asked.source_column, "source_column")
    source = source or table.only(table.listed(h.SOURCE), "source_column")
    if (visit := table.named(asked.visit_column, "visit_column")) and not table.cells(visit):
        raise ArenaError(f"{table.path}: the column '{asked.visit_column}' names no visit.")
    other_ids = table.several(asked.other_id_column, "other_id_column")
    patient = table.named(asked.patient_column, "patient_column")
    for found in (table.listed(h.PATIENT), table.listed(h.HOSPITAL_ID)):
        patient = patient or table.only([c for c in found if c not in other_ids], "patient_column")
    if not patient and table.listed(h.EVENT, h.REPEAT):
        patient = table.columns[0]  # REDCap's record, under whatever name.
    taken = {source, visit, patient, table.find(asked.label_column or "label"), *other_ids}
    if patient:
        other_ids += [c for c in table.listed(h.OTHER_ID, h.HOSPITAL_ID) if c not in taken]
    free = [name for name in table.columns if name not in (*taken, *other_ids)]
    # The finer of the two first, since a visit may be a mere 1 or 2.
    ids = sorted(filter(None, (visit, patient)), key=lambda name: -len(set(table.cells(name))))
    files, owner = _files(table, folder, asked.file_column, free, ids)
    free = [name for name in free if name not in (*files, owner)]
    patient = patient or owner or _repeating_id(table, folder, files, free)
    if patient and patient != "patient":
        log.info("The patients are taken from %s.", table.typed([patient]))
    rest = [name for name in free if name != patient and not h.identifies(name)]
    return Layout(files, owner, patient, source, visit, other_ids, rest)


def _repeating_id(
    table: UserTable, folder: AudioFolder, files: list[str], free: list[str]
) -> str | None:
    """A column `id` may only number the rows, unless an id has several recordings."""

    def repeats(column: str) -> bool:
        named = defaultdict[str, set[str]](set)
        for line in table.lines:
            cells = (line.cells[name] for name in files if not is_missing(line.cells[name]))
            named[line.cells[column]].update(n for cell in cells for n in folder.names_in(cell))
        return any(len(each) > 1 for key, each in named.items() if not is_missing(key))

    return table.only(
        [c for c in table.listed(h.ROW_ID) if c in free and repeats(c)], "patient_column"
    )


def _files(
    table: UserTable, folder: AudioFolder, given: str | None, free: list[str], ids: list[str]
) -> tuple[list[str], str | None]:
    """The columns that name files, or else the column whose ids are in the files' names."""

    def share(column: str) -> float:
        cells = set(table.cells(column))
        return sum(map(folder.is_named, cells)) / max(len(cells), 1)

    def is_listed(column: str) -> bool:
        first = table.headless and column == table.columns[0]
        return first or is_among(h.unnumbered(column), h.FILE)

    if named := table.several([given] if given else [], "file_column"):
        by_id = len(named) == 1 and (named[0] in ids or not share(named[0]))
        return ([], named[0]) if by_id and folder.of_ids(table.cells(named[0])) else (named, None)
    shares = {c: share(c) for c in free if is_listed(c) or "file" not in free}
    # Ages, or the numbers of the rows, match files that are named by number.
    numbers = [
        c for c in shares if not is_listed(c) and all(plain(x).isdecimal() for x in table.cells(c))
    ]
    naming = [c for c in shares if shares[c] and c not in numbers]
    if files := [c for c in naming if is_listed(c) or shares[c] >= 0.5] or naming:
        if "file" not in files:
            log.info("The files are taken from %s.", table.typed(files))
        _refuse_rivals(table, folder, files)
        return files, None
    rivals = [c for c in numbers if shares[c] == 1 and len(set(table.cells(c))) > 2]
    for name in (*ids, *(c for c in free if is_listed(c) or is_among(c, h.ROW_ID))):
        if folder.of_ids(table.cells(name)):
            table.only(list(dict.fromkeys([name, *rivals])), "file_column")
            log.info("Each row stands for all the files that have its %s.", table.typed([name]))
            return [], name
    # Every name may be slightly wrong, and the user is better told that.
    misnamed = [c for c in free if all(is_audio(PurePosixPath(cell)) for cell in table.cells(c))]
    if misnamed:
        return misnamed, None
    raise table.ask("does not say which column names the files", "file_column", free)


def _refuse_rivals(table: UserTable, folder: AudioFolder, columns: list[str]) -> None:
    """Columns of files may share out the files, but not give one file to different rows."""
    rows = defaultdict[PurePosixPath, dict[str, set[int]]](dict)
    for line, column in product(table.lines, columns if len(columns) > 1 else ()):
        for file in folder.find(line.cells[column])[:1]:
            rows[file].setdefault(column, set()).add(line.number)
    if any(len(set(map(frozenset, each.values()))) > 1 for each in rows.values()):
        table.only(columns, "file_column")
