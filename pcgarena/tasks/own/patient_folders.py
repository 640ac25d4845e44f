"""Tell the folders that are patients from those that are classes, sites or batches."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import fold_case

log = logging.getLogger(__name__)

_PERSON = re.compile(r"(p|pt|pat|patient|sub|subj|subject|id|participant|person|child)[ _-]?\d+")
# Numbered classes, among them the ICD-10 codes of heart disease.
_GRADE = re.compile(r"class|grade|type|label|stage|level|categ|group|nyha|levine|^[iq]\d\d\b")
_NO_PERSON = re.compile(
    r"batch|site|cent(er|re)|clinic|hospital|ward|device|set|part(?!icip)|day|week|month|year|visit"
    r"|session|round|phase|run|train|test|fold|split|hz|^(19|20)\d\d([ _.-]?\d\d){0,2}$"
)
_MOST_CLASSES = 10


def refuse_patients_as_classes(labels: Sequence[str]) -> None:
    names = sorted(set(map(fold_case, labels)))
    if len(names) < 2 or not all(re.search(r"\d", name) for name in names):
        return
    # `0` and `1`, `c1` and `c2`, and `01_normal` and `02_murmur` are classes.
    patterns = {re.sub(r"\d+", "", name) for name in names}
    if 2 * len(patterns) > len(names) or any(map(_GRADE.search, names)):
        return
    long_numbers = all(re.search(r"\d{3}|\D\d\d", name) for name in names)
    if long_numbers or len(names) > _MOST_CLASSES or all(map(_PERSON.fullmatch, names)):
        raise ArenaError(
            f"The folders {some(sorted(set(labels)))} look like patients, not classes. Give a "
            "table of each patient's class with --labels, or say which folders are the classes "
            "with --class-level."
        )


def find_patient_level(files: Sequence[PurePosixPath], labels: Sequence[str]) -> int | None:
    """The level of the numbered folders that are not the classes, if there is one."""
    classes = list(map(fold_case, labels))
    levels = {
        level: list(map(fold_case, names))
        for level, names in enumerate(zip(*(file.parts[:-1] for file in files), strict=False), 1)
    }
    unsure = None
    for level, names in levels.items():
        folders = Counter(label for label, _ in set(zip(classes, names, strict=True)))
        named_otherwise = any(_NO_PERSON.search(n) or _GRADE.search(n) for n in set(names))
        if min(folders.values()) < 2 or named_otherwise:
            continue
        if all(re.search(r"\d", name) for name in names) and (
            all(map(_PERSON.fullmatch, names)) or not _mostly_recur(names, classes)
        ):
            log.info(
                "The patients are the folders %s. If they are not, give --patient-level 0.",
                some(sorted({file.parts[level - 1] for file in files}), 4),
            )
            return level
        if not unsure and not _mostly_recur(names, classes) and len(set(names)) < len(names):
            unsure = level
    if unsure:
        raise ArenaError(
            f"The folders {some(sorted({file.parts[unsure - 1] for file in files}), 4)} could be "
            f"patients. If they are, give --patient-level {unsure}. If not, give --patient-level 0."
        )
    return None


def _mostly_recur(names: Sequence[str], classes: Sequence[str]) -> bool:
    """Whether most names are found in several classes, as a site's or a valve's would be."""
    within = defaultdict(set)
    for name, label in zip(names, classes, strict=True):
        within[name].add(label)
    return 2 * sum(len(each) > 1 for each in within.values()) > len(within)
