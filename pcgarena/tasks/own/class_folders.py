"""Take each recording's class, and perhaps its patient, from the folders that it is in."""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import fold_case
from pcgarena.tasks.own.class_names import sounds_like_a_class
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.labelled import Labelled, one_spelling, says_unlabelled
from pcgarena.tasks.own.patient_folders import find_patient_level, refuse_patients_as_classes
from pcgarena.tasks.own.patients import one_id_each

log = logging.getLogger(__name__)

_SPLIT = re.compile(
    r"(train(ing)?|test(ing)?|val(id(ation)?)?|trainval|dev(el(opment)?)?|eval(uation)?"
    r"|hold[ _-]?out|held[ _-]?out|fold|split)([ _-]?(set|data|split|files|\d+)|[ _-][a-z])?"
)
# A split's name that is joined to a class's, as in `train_normal` or `murmur-test`.
_AFFIX = re.compile(
    r"^[ab]?(train|test)(ing)?[ _-]+|^val(id(ation)?)?[ _-]+"
    r"|[ _-]+((train|test)(ing)?|val(id(ation)?)?)$",
    re.IGNORECASE,
)
_CURE = "Put each class in a folder of its own, or name a table with --labels."


class Levels(NamedTuple):
    """Which folder on the way to a file names what. Level 1 is directly under the audio folder."""

    label: int | None = None
    # 0 says that no folder is a patient.
    patient: int | None = None


def from_folders(folder: AudioFolder, levels: Levels) -> list[Labelled]:
    """The files that have a class. The others are added to those that the folder leaves out."""
    files = []
    for file in folder.files:
        if any(part.startswith(".") for part in file.parts[:-1]):
            folder.left_out[file] = "in a hidden folder"
        elif any(map(says_unlabelled, file.parts[:-1])):
            folder.left_out[file] = "in a folder of unlabelled recordings"
        else:
            files.append(file)
    if not files:
        raise ArenaError(f"{folder.path} holds no labelled recording. {_CURE}")
    if levels.label:
        labels = _at_level(files, levels.label, "--class-level")
    else:
        labels = _find_classes(files, levels.patient)
        refuse_patients_as_classes(labels)
    level = find_patient_level(files, labels) if levels.patient is None else levels.patient
    patients = [""] * len(files)
    if level:
        patients = one_id_each(_at_level(files, level, "--patient-level"))
    return one_spelling(list(map(Labelled, files, labels, patients)))


def _at_level(files: Sequence[PurePosixPath], level: int, option: str) -> list[str]:
    if shallow := [file for file in files if len(file.parts) <= level]:
        raise ArenaError(f"{option} is {level}, but these files are not so deep: {some(shallow)}.")
    return [file.parts[level - 1] for file in files]


def _is_split(name: str) -> bool:
    return bool(_SPLIT.fullmatch(fold_case(name)))


def _find_classes(files: Sequence[PurePosixPath], patient_level: int | None) -> list[str]:
    paths = [
        [part for at, part in enumerate(file.parts[:-1], 1) if at != patient_level]
        for file in files
    ]
    splits = sorted({part for path in paths for part in path if _is_split(part)})
    paths = [[part for part in path if not _is_split(part)] for path in paths]
    splits += sorted({part for path in paths for part in path if _AFFIX.search(part)})
    paths = [[_AFFIX.sub("", part) for part in path] for path in paths]
    if loose := [file for file, path in zip(files, paths, strict=True) if not path]:
        why = f" The folders {some(splits)} name a split, not a class." if splits else ""
        raise ArenaError(f"These files are in no class's folder: {some(loose)}.{why} {_CURE}")
    if splits:
        log.info("The split into %s is not kept. Folds are drawn afresh.", some(splits))
    # The names at each depth that every file reaches. One name alone tells no files apart.
    columns = [list(names) for names in zip(*paths, strict=False)]
    columns = [names for names in columns if len(set(map(fold_case, names))) > 1] or columns
    chosen = _likeliest(columns, files[0])
    if len(columns) > 1:
        log.info("The classes are the folders %s.", some(sorted(set(chosen))))
    return chosen


def _likeliest(columns: list[list[str]], example: PurePosixPath) -> list[str]:
    """The depth whose names sound like classes, or else the first unless a later one could be."""
    familiar = [names for names in columns if _has_class_name(names)]
    if len(familiar) == 1:
        return familiar[0]
    rivals = [names for names in columns[1:] if _recurs(names, columns[0])]
    if not rivals:
        return columns[0]
    parts = [_AFFIX.sub("", part) for part in example.parts]
    choices = " or ".join(
        f"--class-level {parts.index(names[0]) + 1} for {some(sorted(set(names)), 4)}"
        for names in (columns[0], *rivals)
    )
    raise ArenaError(f"The folders at more than one level could be the classes. Give {choices}.")


def _has_class_name(names: list[str]) -> bool:
    """Numbered folders, such as `control_07`, are more likely patients."""
    return any(sounds_like_a_class(name) and not re.search(r"\d$", name) for name in set(names))


def _recurs(names: list[str], parents: list[str]) -> bool:
    """Whether one name is found under two parents, as a class's would be."""
    under = defaultdict(set)
    for name, parent in zip(names, parents, strict=True):
        under[fold_case(name)].add(fold_case(parent))
    return any(len(each) > 1 for each in under.values())
