"""Cut a column of numbers into a few bands with round edges."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pcgarena.sheets import fold_case, parse_number

# Infants, small children, schoolchildren, adolescents, and adults in four bands.
_AGES = (1, 5, 12, 18, 40, 65, 80)
_OLDEST = 120
_AGE = re.compile(r"(?<![a-z])(age|âge|idade|edad|età|alter|leeftijd|wiek)(?![a-z])|年龄|возраст")
_NOT_YEARS = re.compile(r"month|week|day|gestation|(?<![a-z])(mo|mos|wk|wks|d|m)(?![a-z])")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+) ?([^\W\d_]{1,8}\.?)")
_YEARS_IN = {
    r"y|yo|yrs?|years?|anos?|años?|ans?": 1,
    r"m|mos?|months?|mes(es)?|mois": 1 / 12,
    r"w|wks?|weeks?": 7 / 365.25,
    r"d|days?|d[ií]as?": 1 / 365.25,
}
# A column is one of numbers even if this share of its cells is not, as with "90+".
_STRAY = 0.1
_SMALLEST_BAND = 10


def _is_age(heading: str) -> bool:
    name = fold_case(heading)
    return bool(_AGE.search(name)) and not _NOT_YEARS.search(name)


def _number(text: str, is_age: bool) -> float:
    unit = ""
    if with_unit := _WITH_UNIT.fullmatch(text):
        text, unit = with_unit[1], fold_case(with_unit[2]).rstrip(".")
    try:
        value = parse_number(text.strip("<>≤≥=+~ %"))
    except ValueError:
        return np.nan
    years = (size for name, size in _YEARS_IN.items() if is_age and re.fullmatch(name, unit))
    return value * next(years, 1) if np.isfinite(value) else np.nan


def as_numbers(heading: str, cells: Sequence[str]) -> np.ndarray | None:
    """The cells as numbers, with NaN for a blank. None if the column is not one of numbers."""
    is_age, filled = _is_age(heading), set(filter(None, cells))
    units = {fold_case(found[2]) for cell in filled if (found := _WITH_UNIT.fullmatch(cell))}
    if len(units) > 1 and not is_age:  # Codes such as 2L and 4R.
        return None
    known = {cell: _number(cell, is_age) for cell in filled}
    values = np.array([known.get(cell, np.nan) for cell in cells])
    enough = (1 - _STRAY) * sum(map(bool, cells))
    return values if filled and np.isfinite(values).sum() >= enough else None


def edges_of(heading: str, values: np.ndarray, patients: np.ndarray) -> list[float]:
    """Clinical bands for an age, where they divide these patients, and otherwise near quarters."""
    known = np.isfinite(values)
    values, patients = values[known], patients[known]
    clinical = []
    if _is_age(heading) and values.max() <= _OLDEST:
        clinical = _without_small_bands(list(_AGES), values, patients)
        if np.bincount(np.digitize(values, clinical)).max() < 0.8 * len(values):
            return clinical
    quarters = _without_small_bands(_round_quartiles(values), values, patients)
    # Where most patients have one value, the quartiles of the distinct values still divide them.
    distinct = _without_small_bands(_round_quartiles(np.unique(values)), values, patients)
    return quarters or clinical or distinct


def _round_quartiles(values: np.ndarray) -> list[float]:
    quartiles = np.percentile(values, [25, 50, 75])
    spread = (quartiles[2] - quartiles[0]) or np.ptp(values) or 1
    unit = 10.0 ** np.floor(np.log10(spread / 3))
    step = max(n * unit for n in (1, 2, 5) if n * unit <= spread / 3 * (1 + 1e-9))
    step = max(step, 1) if (values % 1 == 0).all() else step
    return sorted({float(f"{round(edge / step) * step:.10g}") for edge in quartiles})


def _without_small_bands(
    edges: list[float], values: np.ndarray, patients: np.ndarray
) -> list[float]:
    """Join the smallest band to its smaller neighbour, until each holds enough patients."""
    smallest = min(_SMALLEST_BAND, max(5, len(set(patients)) // 8))
    while edges:
        band = np.digitize(values, edges)
        sizes = [len(set(patients[band == at])) for at in range(len(edges) + 1)]
        at = int(np.argmin(sizes))
        if sizes[at] >= smallest:
            break
        joins_lower = at == len(edges) or (at > 0 and sizes[at - 1] <= sizes[at + 1])
        del edges[at - 1 if joins_lower else at]
    return edges


def band_names(edges: Sequence[float], whole: bool) -> list[str]:
    """The outer bands are open, so that no name gives away the smallest or the largest value."""
    if not edges:
        return ["recorded"]

    def between(low: float, high: float) -> str:
        if not whole:
            return f"{low:.10g} to under {high:.10g}"
        return f"{low:.10g}" if high == low + 1 else f"{low:.10g} to {high - 1:.10g}"

    inner = (between(low, high) for low, high in pairwise(edges))
    return [f"under {edges[0]:.10g}", *inner, f"{edges[-1]:.10g} and over"]
