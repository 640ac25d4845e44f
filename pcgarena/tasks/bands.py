"""A detail of the recordings as a few groups: its values, its years, or bands of its numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pcgarena.sheets import fold_case, parse_number

OTHER, BLANK = "other", "not recorded"
# Numbers with no more values than _MOST_CODES are codes or grades, and are not banded.
_MOST_GROUPS, _MOST_CODES = 12, 6
# The patients that a band should hold, and that any group must.
_SMALLEST_BAND, _FEWEST = 10, 5
# Infants, small children, schoolchildren, adolescents, and adults in four bands.
_AGES, _OLDEST = (1, 5, 12, 18, 40, 65, 80), 120
# Ages that are given in words, as CirCor's are.
_STAGES = {"neonate": 1, "infant": 2, "child": 3, "adolescent": 4, "young adult": 5, "adult": 6}
_AGE = re.compile(r"(?<![a-z])(age|âge|idade|edad|età|alter|leeftijd|wiek)(?![a-z])|年龄|возраст")
_NOT_YEARS = re.compile(r"month|week|day|gestation|(?<![a-z])(mo|mos|wk|wks|d|m)(?![a-z])")
# By the first letter of an age's unit: months, weeks and days.
_IN_A_YEAR = {"m": 12, "w": 365.25 / 7, "d": 365.25}
# A number and its unit, as in "3 months", "<5" or "90+".
_NUMBER = re.compile(r"[<>≤≥=~ ]*([-+]?\d*[.,]?\d+)[+% ]*([^\W\d_]{0,8})\.?")
# The key to a column's codes, as in "Noise (2=None 3=Weak)".
KEY = re.compile(r"\(.*\d ?=")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    rf"\b\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}|\b(19|20)\d\d[-/]\d\d?\b|\b\d\d?/(19|20)\d\d\b"
    rf"|\b\d\d?(st|nd|rd|th)?[ -]?{_MONTH}[ ,-]*\d{{2,4}}\b|\b{_MONTH}[ -](\d\d?,? )?(19|20)\d\d\b"
    r"|\d{4}年\d",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


@dataclass(frozen=True)
class Column:
    name: str
    # The groups' names, and each recording's place among them.
    groups: list[str]
    codes: np.ndarray
    # In a column of numbers: each recording's value or NaN, and the bounds of any bands.
    numbers: np.ndarray | None = None
    bounds: Sequence[float] = ()

    @property
    def is_ordered(self) -> bool:
        return self.numbers is not None or bool(_AGE.search(fold_case(self.name)))

    def names_of(self, codes: Sequence[int]) -> list[str]:
        """The names of some groups, where a run of bands is one wider band."""
        bands = [code for code in codes if code < len(self.bounds) - 1]
        names = [self.groups[code] for code in codes if code not in bands]
        if bands and self.numbers is not None:
            return [
                _band(self.bounds[min(bands)], self.bounds[max(bands) + 1], self.numbers),
                *names,
            ]
        return names


def column_of(name: str, cells: Sequence[str], patients: np.ndarray) -> Column:
    """From each recording's cell and patient. A column of notes or ids has a single group."""
    if sum(bool(DATE.search(cell)) for cell in cells) > sum(map(bool, cells)) / 2:
        cells = [year[0] if (year := _YEAR.search(cell)) else "" for cell in cells]
    is_age = bool(_AGE.search(fold_case(name))) and not _NOT_YEARS.search(fold_case(name))
    numbers = None if KEY.search(name) else _numbers(cells, is_age)
    if numbers is None or len(set(numbers[np.isfinite(numbers)])) <= _MOST_CODES:
        return _categories(name, cells, numbers, patients)
    known = np.isfinite(numbers)
    edges = _edges(numbers[known], patients[known], is_age)
    bounds, blank = [-np.inf, *edges, np.inf], [] if known.all() else [BLANK]
    groups = [*(_band(low, high, numbers) for low, high in pairwise(bounds)), *blank]
    codes = np.where(known, np.digitize(numbers, edges), len(groups) - 1)
    return Column(name, groups, codes, numbers, bounds)


def _numbers(cells: Sequence[str], is_age: bool) -> np.ndarray | None:
    """None unless nine cells in ten are numbers of one unit. Codes such as 2L and 4R are not."""
    values, units = np.full(len(cells), np.nan), set()
    for at, cell in enumerate(cells):
        if found := _NUMBER.fullmatch(fold_case(cell).replace("\N{MINUS SIGN}", "-")):
            values[at] = parse_number(found[1]) / (_IN_A_YEAR.get(found[2][:1], 1) if is_age else 1)
            units.add(found[2])
    enough = np.isfinite(values).sum() >= 0.9 * sum(map(bool, cells)) > 0
    return values if enough and (is_age or len(units - {""}) < 2) else None


def _categories(
    name: str, cells: Sequence[str], numbers: np.ndarray | None, patients: np.ndarray
) -> Column:
    """Values that differ only in letter case are one group, under their commonest spelling."""
    spellings = {BLANK: BLANK, OTHER: OTHER}
    for cell, _ in Counter(filter(None, cells)).most_common():
        spellings.setdefault(fold_case(cell), cell)
    values = [spellings[fold_case(cell or BLANK)] for cell in cells]
    sizes = Counter(value for value, _ in sorted(set(zip(values, patients, strict=True))))
    if len(sizes.keys() - {BLANK}) > _MOST_CODES:
        kept = {each for each, size in sizes.most_common(_MOST_GROUPS) if size >= _FEWEST}
        values = [each if each in kept and kept != {BLANK} else OTHER for each in values]
    # Text goes by the numbers in it, which puts "<40" before "40-64", and that before "65+".
    words = ([_STAGES.get(fold_case(v), 0), *map(float, re.findall(r"\d+", v))] for v in values)
    number = dict(zip(values, words if numbers is None else np.nan_to_num(numbers), strict=True))
    groups = sorted(set(values), key=lambda v: (v == BLANK, v == OTHER, number[v], fold_case(v)))
    return Column(name, groups, np.array([groups.index(value) for value in values]), numbers)


def _edges(values: np.ndarray, patients: np.ndarray, is_age: bool) -> list[float]:
    """Clinical bands for an age, where they divide these patients, and otherwise near quarters."""
    clinical = _joined(list(_AGES), values, patients) if is_age and values.max() <= _OLDEST else []
    if np.bincount(np.digitize(values, clinical)).max() < 0.8 * len(values):
        return clinical
    # Where most patients have one value, the quartiles of the distinct values still divide them.
    distinct = _joined(_round_quartiles(np.unique(values)), values, patients)
    return _joined(_round_quartiles(values), values, patients) or clinical or distinct


def _round_quartiles(values: np.ndarray) -> list[float]:
    quartiles = np.percentile(values, [25, 50, 75])
    widest = (np.ptp(quartiles) or np.ptp(values)) / 3 * (1 + 1e-9)
    unit = 10.0 ** np.floor(np.log10(widest))
    step = max(n * unit for n in (1, 2, 5) if n * unit <= widest)
    step = max(step, 1) if (values % 1 == 0).all() else step
    return sorted({float(f"{round(edge / step) * step:.10g}") for edge in quartiles})


def _joined(edges: list[float], values: np.ndarray, patients: np.ndarray) -> list[float]:
    """Join the smallest band to its smaller neighbour, until each holds enough patients."""
    smallest = min(_SMALLEST_BAND, max(_FEWEST, len(set(patients)) // 8))
    while edges:
        band = np.digitize(values, edges)
        sizes = [len(set(patients[band == at])) for at in range(len(edges) + 1)]
        if sizes[at := int(np.argmin(sizes))] >= smallest:
            break
        joins_lower = at == len(edges) or (at > 0 and sizes[at - 1] <= sizes[at + 1])
        del edges[at - 1 if joins_lower else at]
    return edges


def _band(low: float, high: float, numbers: np.ndarray) -> str:
    """The outer bands are open, so that no name gives away the smallest or the largest value."""
    if high == np.inf:
        return "recorded" if low == -np.inf else f"{low:.10g} and over"
    if low == -np.inf:
        return f"under {high:.10g}"
    if np.nanmax(numbers % 1):
        return f"{low:.10g} to under {high:.10g}"
    return f"{low:.10g}" if high == low + 1 else f"{low:.10g} to {high - 1:.10g}"
