"""Take each recording's class, and perhaps its patient, from the folders that it is in."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath

from pcgarena.errors import ArenaError, some
from pcgarena.tasks.class_names import DISEASED, HEALTHY, PLACEHOLDERS, is_among
from pcgarena.tasks.own import headings as h
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.patients import one_id_each
from pcgarena.tasks.own.request import Labelled, Request, Unstated

log = logging.getLogger(__name__)

_CURE = "Put each class in a folder of its own, or name a table with --labels."


def from_folders(folder: AudioFolder, asked: Request) -> list[Labelled]:
    """The files that have a class. The others are added to those that the folder leaves out."""
    for file in folder.files:
        if any(name.startswith(".") or is_among(name, PLACEHOLDERS) for name in file.parts[:-1]):
            folder.left_out[file] = "in a hidden folder, or one of unlabelled recordings"
    if not (files := [file for file in folder.files if file not in folder.left_out]):
        raise ArenaError(f"{folder.path} holds no labelled recording. {_CURE}")
    # The names at each level that every file reaches, without those of splits.
    levels = {
        level: list(map(_unsplit, names))
        for level, names in enumerate(zip(*(file.parts[:-1] for file in files), strict=False), 1)
        if level != asked.patient_level
    }
    levels = {level: names for level, names in levels.items() if any(names)}
    at = asked.class_level or _class_level(files, levels)
    labels = levels.pop(at, None) or _at_level(files, at)
    if loose := [file for file, label in zip(files, labels, strict=True) if not label]:
        raise ArenaError(f"These files are in no class's folder: {some(loose)}. {_CURE}")
    at = _patient_level(levels, labels) if asked.patient_level is None else asked.patient_level
    patients = one_id_each(_at_level(files, at)) if at else [""] * len(files)
    return list(map(Labelled, files, labels, patients))


def _unsplit(name: str) -> str:
    """`test_normal` holds the class `normal`, and `train_set` and `fold1` hold none."""
    words = re.split(r"([ _-]+)", name)
    if is_among(h.unnumbered(words[0]), h.SPLIT):
        return (
            "" if is_among(h.unnumbered(rest := "".join(words[2:])), ["", "set", "data"]) else rest
        )
    return "".join(words[:-2]) if is_among(words[-1], h.SPLIT) else name


def _at_level(files: Sequence[PurePosixPath], level: int) -> list[str]:
    if shallow := [file for file in files if len(file.parts) <= level]:
        raise ArenaError(f"These files are in no folder at level {level}: {some(shallow)}.")
    return [file.parts[level - 1] for file in files]


def _are_people(names: list[str]) -> bool:
    return all(name[-1:].isdigit() and is_among(h.unnumbered(name), h.PERSON) for name in names)


def _shown(names: list[str]) -> str:
    return some(sorted(set(names)), 4)


def _class_level(files: Sequence[PurePosixPath], levels: dict[int, list[str]]) -> int:
    if not levels:
        loose = some(sorted(files, key=lambda file: len(file.parts)), 3)
        raise ArenaError(
            f"Files such as {loose} are in no class's folder, and a split is no class. {_CURE}"
        )
    varied = [level for level, names in levels.items() if len(set(names)) > 1] or list(levels)
    free = [level for level in varied if not _are_people(levels[level])]
    known = [n for n in free if any(is_among(name, HEALTHY, DISEASED) for name in set(levels[n]))]
    if len(found := known or free) == 1:
        return found[0]
    cause = "The folders at more than one level could be the classes."
    if not found:
        cause = "The folders look like patients. Give a table of each one's class with --labels."
    choices = {f"If the classes are {_shown(levels[n])}": {"class_level": n} for n in varied}
    raise Unstated(cause, choices)


def _patient_level(levels: dict[int, list[str]], labels: list[str]) -> int:
    for level, names in levels.items():
        if _are_people(names):
            log.info("The patients are the folders %s. --patient-level 0 says no.", _shown(names))
            return level
    for level, names in levels.items():
        pairs = set(zip(names, labels, strict=True))
        # A site's or a valve's name is found in several classes.
        recurs = min(Counter(name for name, _ in pairs).values()) > 1
        listed = all(is_among(h.unnumbered(name), h.NO_PERSON) for name in set(names))
        if len(pairs) > len(set(labels)) and not (recurs or listed):
            raise Unstated(
                f"The folders {_shown(names)} could be patients.",
                {"If they are": {"patient_level": level}, "If not": {"patient_level": 0}},
            )
    return 0
