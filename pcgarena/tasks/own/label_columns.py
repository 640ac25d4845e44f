"""Settle which columns of a user's table hold the files, labels, patients and so on."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, Table, fold_case, is_missing, unnamed_column
from pcgarena.tasks.own.file_names import FileNames
from pcgarena.tasks.own.headings import (
    FILE,
    LABEL,
    OTHER_ID,
    OWN_NUMBERS,
    PATIENT,
    PERSON,
    identifies,
)
from pcgarena.tasks.own.labelled import name_key

log = logging.getLogger(__name__)

_HINT = "Name the columns with --file-column, --label-column and the like."


class Columns(NamedTuple):
    """The names that the user gave. The others are looked for."""

    file: str = "file"
    label: str = "label"
    patient: str | None = None
    source: str | None = None
    visit: str | None = None
    other_ids: Sequence[str] = ()
    ignored: Sequence[str] = ()
    sheet: str | None = None


class Layout(NamedTuple):
    """Where each fact is. With no `files`, a row stands for all the files of its `owner`."""

    files: list[str]
    owner: str | None
    label: str
    patient: str | None
    source: str | None
    visit: str | None
    other_ids: list[str]
    # Those of `other_ids` that the user did not name.
    guessed: list[str]
    details: Sequence[str] = ()


def has_own_numbers(column: str) -> bool:
    return bool(OWN_NUMBERS.fullmatch(column))


def read_labels(path: Path, given: Columns, names: FileNames) -> tuple[list[Line], Layout]:
    table = Table(path, given.sheet, "Name one with --sheet, or put all the rows on one.")
    usual = [given.file, given.label]
    if (lines := table.under(usual)) is None:
        headings = {fold_case(name) for name in (*given[:5], *given.other_ids) if name}
        headings = {name for name in headings if not name.isdecimal()}

        def is_heading(cell: str) -> bool:
            name = fold_case(cell)
            return name in headings or any(
                kind.fullmatch(name) for kind in (FILE, LABEL, PATIENT, PERSON)
            )

        lines = table.around(names.knows, is_heading)
    if lines is None:
        raise table.lacks(usual, f"No cell in it names an audio file. {_HINT}")
    if not lines:
        raise ArenaError(f"{path} has no rows under its header.")
    return lines, _Chooser(path, lines, names).layout(given)


class _Chooser:
    def __init__(self, path: Path, lines: list[Line], names: FileNames) -> None:
        self.path, self.lines, self.names = path, lines, names
        self.columns = [name for name in lines[0].cells if any(each.cells[name] for each in lines)]
        self.headless = all(name.startswith(unnamed_column("")) for name in self.columns)

    def layout(self, given: Columns) -> Layout:
        ignored = set(map(self._named, given.ignored))
        self.columns = [name for name in self.columns if name not in ignored]
        patient = self._named(given.patient) or self._patient()
        source = self._named(given.source) or self._like(re.compile("source"), "--source-column")
        visit = self._named(given.visit)
        if given.visit and not self._cells(visit or ""):
            raise ArenaError(f"{self.path}: the column '{given.visit}' names no visit.")
        other_ids = [name for name in map(self._named, given.other_ids) if name]
        label = self._named(given.label, default="label")
        guessed = self._other_ids(patient, {label, source, visit, *other_ids}) if patient else []
        other_ids += guessed
        taken = {label, source, patient, visit, *other_ids}
        # The finer of the two first, since a visit may be a mere 1 or 2.
        ids = sorted(filter(None, (visit, patient)), key=lambda name: -len(set(self._cells(name))))
        files, owner = self._files(given.file, taken, ids)
        label = label or self._label(taken | {*files, owner})
        used = {*files, owner, label, patient, visit, *other_ids}
        details = [name for name in self.columns if name not in used and not identifies(name)]
        return Layout(
            files, owner, label, patient or owner, source, visit, other_ids, guessed, details
        )

    def _patient(self) -> str | None:
        found = self._like(PATIENT, "--patient-column") or self._like(PERSON, "--patient-column")
        if found and found != "patient":
            log.info("The patients are taken from '%s'.", found)
        return found

    def _named(self, name: str | None, default: str = "") -> str | None:
        """The column that the user named. Only the default name may be absent."""
        if name and name in self.lines[0]:
            return fold_case(name)
        every = list(self.lines[0].cells)
        if name and name.isdecimal() and 1 <= int(name) <= len(every):
            return every[int(name) - 1]
        if name and name != default:
            raise self._lacks(name, _HINT)
        return None

    def _lacks(self, name: str, hint: str) -> ArenaError:
        return ArenaError(
            f"{self.path} has no column '{name}'. It has: {some(self.columns, 30)}. {hint}"
        )

    def _like(self, pattern: re.Pattern[str], option: str) -> str | None:
        return self._only([name for name in self.columns if pattern.fullmatch(name)], option)

    def _only(self, found: list[str], option: str) -> str | None:
        if len(found) > 1:
            raise ArenaError(
                f"The columns {some(found)} could each be meant. Name one with {option}."
            )
        return found[0] if found else None

    def _cells(self, column: str) -> list[str]:
        return [line.cells[column] for line in self.lines if not is_missing(line.cells[column])]

    def _label(self, taken: set[str | None]) -> str:
        rest = [name for name in self.columns if name not in taken]
        label = self._only([name for name in rest if LABEL.fullmatch(name)], "--label-column")
        if not label and self.headless:
            label = self._only(rest, "--label-column, by its number")
        if not label:
            raise self._lacks("label", "Name the column of the labels with --label-column.")
        log.info("The labels are taken from '%s'.", label)
        return label

    def _files(
        self, given: str, taken: set[str | None], ids: list[str]
    ) -> tuple[list[str], str | None]:
        """The columns that name files, or else the column whose ids are in the files' names."""
        if named := self._named(given, default="file"):
            one_each = named not in ids and self._share_naming_files(named) > 0
            if not one_each and self.names.of_ids(self._cells(named)):
                return [], named
            return [named], None
        free = [name for name in self.columns if name not in taken]
        # A column of ages or row numbers could match files that are named by number.
        free = [n for n in free if self._may_be_ids(n) or not self._is_numeric(n)]
        if files := [name for name in free if self._share_naming_files(name) >= 0.5]:
            self._refuse_rivals(files)
            log.info("The files are taken from %s.", some(map(repr, files)))
            return files, None
        for name in (*ids, *filter(self._may_be_ids, free)):
            if self.names.of_ids(self._cells(name)):
                log.info("Each row stands for all the files that have its '%s'.", name)
                return [], name
        raise self._lacks("file", "Name the column of the files with --file-column.")

    def _may_be_ids(self, column: str) -> bool:
        return column == self.columns[0] if self.headless else bool(FILE.fullmatch(column))

    def _is_numeric(self, column: str) -> bool:
        return all(re.fullmatch(r"[-+\d.,]+", cell) for cell in self._cells(column))

    def _share_naming_files(self, column: str) -> float:
        cells = self._cells(column)
        cells = cells[:: len(cells) // 200 + 1]
        found = sum(any(map(self.names.find, self.names.names_in(cell))) for cell in cells)
        return found / max(len(cells), 1)

    def _refuse_rivals(self, columns: list[str]) -> None:
        """Columns of files may share out the files, but not give one file to different rows."""
        if len(columns) > 1:
            claims = {
                (line.number, file)
                for line in self.lines
                for column in columns
                for file in self.names.find(line.cells[column])[:1]
            }
            if max(Counter(file for _, file in claims).values(), default=0) > 1:
                self._only(columns, "--file-column")

    def _other_ids(self, patient: str, taken: set[str | None]) -> list[str]:
        """The columns that are named as second ids. Any other that seems one is pointed out."""
        free = [name for name in self.columns if name not in (*taken, patient)]
        found = [name for name in free if OTHER_ID.fullmatch(name) or has_own_numbers(name)]
        patients = set(map(name_key, self._cells(patient)))
        for name in (name for name in free if name not in found):
            links = {
                (name_key(line.cells[patient]), name_key(line.cells[name]))
                for line in self.lines
                if not is_missing(line.cells[name])
            }
            links = {(a, b) for a, b in links if a != b}
            mutual = all((b, a) in links for a, b in links)
            known = all(b in patients and (len(b) > 2 or not b.isdecimal()) for _, b in links)
            if links and (mutual or known):
                log.warning(
                    "WARNING: The column '%s' holds other patients' ids. If it says that two ids "
                    "are one person, name it with --other-id-column.",
                    name,
                )
        return found
