"""The columns of a clinic's table, each as a few groups of recordings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pcgarena.clinic.bands import as_numbers, band_names, edges_of
from pcgarena.clinic.cohort import Cohort
from pcgarena.clinic.summary import FEWEST_PATIENTS, is_date
from pcgarena.sheets import fold_case, plain
from pcgarena.tasks.own.details import read_details, read_diagnoses

OTHER, BLANK = "other", "not recorded"
_MOST_GROUPS = 12
# Numbers with no more values than this are codes or grades, and are not banded.
_MOST_CODES = 6
# A column divides the patients only if at least this many lie outside its largest group.
_FEWEST_APART = 2
_LONG_HEADING = 60
_KEY = re.compile(r"\(.*\d ?=")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


@dataclass(frozen=True)
class Column:
    name: str
    # Each group's name and its recordings, as a mask. Every recording is in one group.
    groups: dict[str, np.ndarray]
    # Each recording's value, in a column of numbers. NaN is a blank.
    numbers: np.ndarray | None = None
    # A diagnosis gives the label away, so it is no control. A date is never shared.
    is_diagnosis: bool = False
    is_date: bool = False

    @property
    def codes(self) -> np.ndarray:
        """The number of each recording's group."""
        return np.argmax(list(self.groups.values()), axis=0)


def patients_in(cohort: Cohort, recordings: np.ndarray) -> int:
    return len(np.unique(cohort.patient[recordings]))


def columns_of(cohort: Cohort) -> tuple[list[Column], list[str]]:
    """The columns that divide the patients, and the names of those that do not."""
    rows, diagnoses = cohort.rows, set(read_diagnoses(cohort.task))
    cells = {
        name: [plain(values.get(row.record, "")) for row in rows]
        for name, values in read_details(cohort.task).items()
    }
    from_task = {"source": [row.source for row in rows]}
    if len(cohort.diseases) > 1 or len(cohort.healthy) > 1:
        from_task["class"] = [row.label for row in rows]
        diagnoses.add("class")
    for name, values in from_task.items():
        if len(set(values)) > 1 and values not in cells.values():
            cells.setdefault(name, values)
    columns = {name: column_of(name, values, cohort) for name, values in cells.items()}
    shorts = Counter(map(short_name, columns))
    names = {name: short_name(name) if shorts[short_name(name)] == 1 else name for name in columns}
    found = [
        replace(column, name=names[name], is_diagnosis=name in diagnoses)
        for name, column in columns.items()
        if column
    ]
    return found, [names[name] for name, column in columns.items() if not column]


def short_name(heading: str) -> str:
    """A heading without the key to its codes, as in "Noise (2=None 3=Weak)", if that is long."""
    long = len(heading) > _LONG_HEADING and _KEY.search(heading)
    return (heading.partition("(")[0].strip() or heading) if long else heading


def column_of(name: str, cells: Sequence[str], cohort: Cohort) -> Column | None:
    """None where nearly everyone has the same value, or nearly everyone has their own."""
    filled = list(filter(None, cells))
    if dated := sum(map(is_date, filled)) > len(filled) / 2:
        cells = [year[0] if (year := _YEAR.search(cell)) else "" for cell in cells]
    numbers = None if _KEY.search(name) else as_numbers(name, cells)
    if numbers is not None and len(set(numbers[np.isfinite(numbers)])) > _MOST_CODES:
        groups = _bands(name, numbers, cohort)
    else:
        groups = _categories(cells, cohort, numbers)
    if min((patients_in(cohort, ~mask) for mask in groups.values()), default=0) < _FEWEST_APART:
        return None
    return Column(name, groups, numbers, is_date=dated)


def _bands(name: str, numbers: np.ndarray, cohort: Cohort) -> dict[str, np.ndarray]:
    known, edges = np.isfinite(numbers), edges_of(name, numbers, cohort.patient)
    names, band = (
        band_names(edges, bool((numbers[known] % 1 == 0).all())),
        np.digitize(numbers, edges),
    )
    groups = {each: known & (band == at) for at, each in enumerate(names)} | {BLANK: ~known}
    return {each: mask for each, mask in groups.items() if mask.any()}


def _categories(
    cells: Sequence[str], cohort: Cohort, numbers: np.ndarray | None
) -> dict[str, np.ndarray]:
    """Values that differ only in letter case are one group, under their commonest spelling."""
    spellings = {BLANK: BLANK, OTHER: OTHER}
    for cell, _ in Counter(filter(None, cells)).most_common():
        spellings.setdefault(fold_case(cell), cell)
    named = [spellings[fold_case(cell or BLANK)] for cell in cells]
    sizes = Counter(name for name, _ in sorted(set(zip(named, cohort.patient, strict=True))))
    kept = [name for name, size in sizes.most_common(_MOST_GROUPS) if size >= FEWEST_PATIENTS]
    if len(sizes) <= _MOST_CODES:
        kept = list(sizes)
    elif not set(kept) - {BLANK}:
        return {}
    values = np.array(named, object)
    groups = {name: values == name for name in kept}
    if (rest := ~np.any(list(groups.values()), axis=0)).any():
        groups[OTHER] = groups.get(OTHER, rest) | rest

    def place(name: str) -> tuple[bool, bool, float, str]:
        value = 0 if numbers is None else np.nan_to_num(numbers[groups[name]][0])
        return name == BLANK, name == OTHER, value, fold_case(name)

    return {name: groups[name] for name in sorted(groups, key=place)}
