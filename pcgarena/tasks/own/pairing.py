"""Give each audio file the one row that names it, and say what is wrong with the other rows."""

import logging
from collections import defaultdict
from difflib import get_close_matches
from pathlib import Path, PurePosixPath, PureWindowsPath

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import fold_case
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.labelled import Labelled, name_key

log = logging.getLogger(__name__)

# The search for a near name is slow, and a table with many absent files is no slip of the hand.
_MOST_HINTS = 8


def _claims(each: Labelled) -> list[str]:
    return [name_key(fact) for fact in (each.label, each.patient, each.source, each.visit)]


class Pairing:
    def __init__(self, table: Path, folder: AudioFolder) -> None:
        self.table, self.folder = table, folder
        self.unlisted = set(folder.files)
        self._found: dict[PurePosixPath, tuple[int, Labelled]] = {}
        self._reasons: dict[PurePosixPath, str] = {}
        self._absent: list[tuple[str, int]] = []
        self._idle: list[str] = []
        self._ambiguous: list[str] = []
        self._disputed = defaultdict[PurePosixPath, list[str]](list)

    def add(self, line: int, typed: str, matches: list[PurePosixPath], facts: Labelled) -> None:
        """`matches` are the files that `typed` could be. `facts` are what the line says of it."""
        where = f"'{typed}' (line {line})"
        self.unlisted.difference_update(matches)
        if not facts.label and len(matches) != 1:
            self._idle.append(where)
            self._reasons |= dict.fromkeys(matches, "no label in")
        elif not matches:
            self._absent.append((typed, line))
        elif len(matches) > 1:
            self._ambiguous.append(f"{where}: {some(matches, 3)}")
            self._reasons |= dict.fromkeys(matches, "one of several files that fit a name in")
        elif not facts.label:
            self._reasons[matches[0]] = "no label in"
        else:
            earlier, first = self._found.setdefault(
                matches[0], (line, facts._replace(file=matches[0]))
            )
            if _claims(first) != _claims(facts):
                self._disputed[first.file].append(f"'{typed}' (lines {earlier} and {line})")

    def finish(self, skip_bad: bool, of_ids: bool) -> list[Labelled]:
        """The labelled files. `of_ids` says that the rows name patients, and not files."""
        if self._idle:
            named = some(self._idle, len(self._idle))
            log.warning("Left out, with no label and no file of their own: %s.", named)
        absent = [
            f"'{typed}' (line {line}{'' if of_ids or at >= _MOST_HINTS else self._hint(typed)})"
            for at, (typed, line) in enumerate(self._absent)
        ]
        disputed = [where for each in self._disputed.values() for where in each]
        faults = (
            (
                absent,
                "no audio file",
                f"No audio file in {self.folder.path} for",
                "Mend the name in the table, or rename the file.",
            ),
            (
                self._ambiguous,
                "a name that fits several files",
                "More than one file could be",
                "Write its folder and suffix in the table, or remove the spare file.",
            ),
            (
                disputed,
                "rows that disagree",
                "An earlier line says otherwise of",
                "A file has one label, patient, source and visit, so mend one of the lines.",
            ),
        )
        causes = []
        for rows, lack, cause, cure in faults:
            if rows and skip_bad:
                log.warning("Left out, with %s: %s.", lack, some(rows, len(rows)))
            elif rows:
                causes.append(f"{cause} {some(rows)}. {cure}")
        if causes:
            causes.append("--skip-bad leaves such rows out.")
        self._reasons |= dict.fromkeys(self._disputed, "on rows that disagree in")
        found = {
            file: each for file, (_, each) in self._found.items() if file not in self._disputed
        }
        if causes or not found:
            why = " ".join(causes) or "It labels no file."
            raise ArenaError(f"{self.table} cannot be used. {why}")
        for file in self.folder.files:
            if file not in found:
                reason = self._reasons.get(file, "not listed in")
                self.folder.left_out[file] = f"{reason} {self.table.name}"
        return list(found.values())

    def _hint(self, typed: str) -> str:
        """A file that no row names, and whose name is nearly this one."""
        spare = {fold_case(file.stem): file for file in sorted(self.unlisted)}
        near = get_close_matches(fold_case(PureWindowsPath(typed).stem), spare, n=1, cutoff=0.75)
        return f"; is it {spare[near[0]]}, which no row names?" if near else ""
