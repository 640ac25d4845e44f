"""Settle which columns of a user's table hold the files, labels, patients and so on."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pcgarena.errors import ArenaError
from pcgarena.sheets import Line, Sheet, fold_case, is_missing
from pcgarena.tasks.own.diseases import Flags, beside_label, find_flags, named_flags
from pcgarena.tasks.own.file_columns import HINT, FileChooser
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
    diseases: Sequence[str] = ()
    healthy: str | None = None


class Layout(NamedTuple):
    """Where each fact is. With no `files`, a row stands for all the files of its `owner`."""

    files: list[str]
    owner: str | None
    # Empty if the labels come from `flags`.
    label: str
    patient: str | None
    source: str | None
    visit: str | None
    other_ids: list[str]
    # Those of `other_ids` that the user did not name.
    guessed: list[str]
    details: Sequence[str] = ()
    flags: Flags = Flags()


def has_own_numbers(column: str) -> bool:
    return bool(OWN_NUMBERS.fullmatch(column))


def read_labels(path: Path, given: Columns, names: FileNames) -> tuple[list[Line], Layout]:
    table = Sheet(path, given.sheet, "Name one with --sheet, or put all the rows on one.")
    usual = [given.file, given.label]
    # A row of data may hold the very numbers by which the columns were named.
    lines = None if any(map(str.isdecimal, usual)) else table.under(usual)
    if lines is None:
        named = (*given[:5], *given.other_ids, *given.diseases, given.healthy)
        headings = {fold_case(name) for name in named if name}
        headings = {name for name in headings if not name.isdecimal()}

        def is_heading(cell: str) -> bool:
            name = fold_case(cell)
            return name in headings or any(
                kind.fullmatch(name) for kind in (FILE, LABEL, PATIENT, PERSON)
            )

        lines = table.around(names.knows, is_heading)
    if lines is None:
        raise table.lacks(usual, f"No cell in it names an audio file. {HINT}")
    if not lines:
        raise ArenaError(f"{path} has no rows under its header.")
    return lines, _Chooser(path, lines, names).layout(given)


class _Chooser(FileChooser):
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
        patient = patient or owner or self._bare_id(files, taken)
        rest = [name for name in self.columns if name not in {*taken, *files, owner, patient}]
        label, flags = self._label_or_flags(given, label, rest)
        details = [
            name for name in rest if name not in (label, flags.healthy) and not identifies(name)
        ]
        details += filter(None, [source])
        return Layout(
            files, owner, label, patient, source, visit, other_ids, guessed, details, flags
        )

    def _bare_id(self, files: list[str], taken: set[str | None]) -> str | None:
        """A column `id` may only number the rows, unless an id has several recordings."""
        if "id" not in self.columns or "id" in {*files, *taken}:
            return None
        ids = self._cells("id")
        lists = (len(self.names.names_in(cell)) > 1 for cell in self._cells(files[0]))
        if len(files) > 1 or len(set(ids)) < len(ids) or any(lists):
            log.info("The patients are taken from 'id'. If they are not, give --ignore-column id.")
            return "id"
        return None

    def _label_or_flags(
        self, given: Columns, label: str | None, rest: list[str]
    ) -> tuple[str, Flags]:
        diseases = [name for each in given.diseases for name in self._listed(each)]
        healthy = self._named(given.healthy)
        if (diseases or healthy) and fold_case(given.label) == "label":
            return "", named_flags(self.path, self.lines, rest, diseases, healthy)
        if not label and not self.headless and (flags := find_flags(self.path, self.lines, rest)):
            return "", flags
        label = label or self._label(rest)
        return label, beside_label(self.lines, [n for n in rest if n != label], label, diseases)

    def _patient(self) -> str | None:
        found = self._like(PATIENT, "--patient-column") or self._like(PERSON, "--patient-column")
        if found and found != "patient":
            log.info("The patients are taken from '%s'.", found)
        return found

    def _label(self, rest: list[str]) -> str:
        label = self._only([name for name in rest if LABEL.fullmatch(name)], "--label-column")
        if not label and self.headless:
            label = self._only(rest, "--label-column, by its number")
        if not label:
            raise self._lacks(
                "label",
                "Name the column of the labels with --label-column, or one column of 0 and 1 for "
                "each disease with --disease-columns.",
            )
        log.info("The labels are taken from '%s'.", label)
        return label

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
