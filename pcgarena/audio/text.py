"""Read samples that were saved as text: a column for each signal, and perhaps one of times."""

import codecs
import math
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import zip_longest

import numpy as np

from pcgarena import sheets
from pcgarena.audio.columns import FEWEST_SAMPLES, MOST_COLUMNS, Signal, sound_of
from pcgarena.audio.names import NotARecording, not_audio
from pcgarena.audio.sound import Sound
from pcgarena.errors import ArenaError

_MOST_BYTES = 2**28
_MOST_LINES_AROUND = 200
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf)", re.IGNORECASE)
_CLOCK = re.compile(r"(?:\d{4}-\d\d-\d\d[ T])?(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)Z?")
_RATE = re.compile(
    r"(?:sampl[a-z]*[ _-]?(?:rate|freq)|sampled at|(?<![a-z])(?:fs|sr|srate|sfreq)(?![a-z])"
    r"|^\W*(?:rate|freq(?:uency)?)(?![a-z])|^\W*(?=[\d.]+ ?k?hz\W*$))"
    r"(?P<between>\D{0,24}?)(?P<whole>[1-9]\d{0,2}(?:[, ]\d{3})(?!\d)|\d+)"
    r"(?P<rest>(?:[.,]\d+)?(?:e\+?\d\d?)?)\W{0,3}(?P<kilo>k)?",
    re.IGNORECASE,
)
# Audacity exports samples so unless it is told otherwise.
_IN_DECIBELS = re.compile(r"values on dB scale", re.IGNORECASE)
_CURE = (
    "Put a line such as '# Sampling rate: 2000 Hz' above the samples, or add a column of times "
    "headed 'time (s)' or 'time (ms)'."
)


def is_text(raw: bytes) -> bool:
    marked = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return (marked and raw[:200].count(0) > 20) or not _CONTROL.search(raw[:4096])


def decode(raw: bytes, name: str) -> Sound:
    if len(raw) > _MOST_BYTES:
        limit = f"over the limit of {_MOST_BYTES >> 20} MiB for a text file"
        raise NotARecording(f"{name} is {limit}.", limit)
    try:
        text = sheets.decode(raw, name).replace("\N{MINUS SIGN}", "-")
    except ValueError as error:
        raise not_audio(name) from error
    lines = [line for line in text.splitlines() if line.strip(" \t,;|\"'\x1a")]
    if len(lines) < FEWEST_SAMPLES:
        above, columns = _in_rows(lines)
        return sound_of(columns, _stated_rate(above), name, _CURE)
    separator, decimal_comma = _dialect(lines[len(lines) // 2 :][:50])

    def cells(line: str) -> list[str]:
        return _cells(line, separator, decimal_comma)

    def numeric(line: str) -> list[int]:
        return [at for at, cell in enumerate(cells(line)) if _value(cell) is not None]

    # Three lines are asked, in case one of them is the damaged one.
    wanted = max(map(numeric, lines[len(lines) // 2 :][:3]), key=len)
    if not 0 < len(wanted) <= MOST_COLUMNS:
        raise not_audio(name)

    def before_samples(some_lines: list[str]) -> int:
        for at, line in enumerate(some_lines):
            if numeric(line) == wanted and not _RATE.search(line):
                return at
        raise not_audio(name)

    start = before_samples(lines[:_MOST_LINES_AROUND])
    stop = len(lines) - before_samples(lines[: -_MOST_LINES_AROUND - 1 : -1])
    values, damaged = _values(lines[start:stop], wanted, separator, cells)
    if any(map(_IN_DECIBELS.search, lines[:start])):
        raise ArenaError(
            f"{name} holds levels in decibels, which have lost each sample's sign. Export it "
            "again on the linear scale, or as a WAV file."
        )
    headings = _headings(lines[:start], separator, len(cells(lines[start])))
    columns = [Signal(headings[place], each) for place, each in zip(wanted, values, strict=True)]
    # First, since a table that is no recording may well have gaps.
    constant = [f"{each.name}: {each.values[0]:f}" for each in columns if not np.ptp(each.values)]
    sound = sound_of(columns, _stated_rate(lines[:start] + constant), name, _CURE)
    if damaged:
        number = text.splitlines().index(damaged) + 1
        raise ArenaError(f"{name} lacks a number on line {number:,}: '{damaged.strip()[:60]}'.")
    return sound


def _values(
    lines: list[str], wanted: list[int], separator: str | None, cells: Callable[[str], list[str]]
) -> tuple[np.ndarray, str | None]:
    """(columns, lines) of numbers, and the first line that lacks one. That line is left out."""
    with suppress(ValueError):  # Clocks, quotes and decimal commas are read cell by cell.
        plain = np.loadtxt(lines, delimiter=separator, usecols=wanted, comments=None, ndmin=2)
        if np.isfinite(plain).all():
            return plain.T, None
    rows = (dict(enumerate(cells(line))) for line in lines)
    values = np.array([[_value(row.get(at, "")) for at in wanted] for row in rows], float)
    whole = np.isfinite(values).all(axis=1)
    return values[whole].T, None if whole.all() else lines[np.argmin(whole)]


def _dialect(lines: list[str]) -> tuple[str | None, bool]:
    """What parts the cells, where None is spaces, and whether a comma is a decimal mark."""
    sample = "\n".join(line.strip() for line in lines)
    for separator in "\t;|":
        if all(separator in line for line in lines):
            return separator, True
    if "," not in sample or (re.search(r"\d +[-+]?\d+,\d", sample) and "." not in sample):
        return None, True
    # In one column, `-0,25` and `3,05` are fractions. Two whole numbers are not written so.
    one_each = all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", s) for s in sample.split("\n"))
    if one_each and re.search(r"(?m)^-0,|,0\d|^[^,]+$|\A(0,\d+\n?)+\Z", sample):
        return None, True
    return ",", False


def _cells(line: str, separator: str | None, decimal_comma: bool) -> list[str]:
    if decimal_comma:
        line = line.replace(",", ".")
    elif '"' in line:
        line = re.sub(r'"([-+]?\d+),(\d[-+\deE]*)"', r"\1.\2", line)
    return [cell.strip(" \t\"'[]\xa0") for cell in line.split(separator)]


def _value(cell: str) -> float | None:
    """A finite number, or the seconds of a time such as `0:01.250`."""
    if _NUMBER.fullmatch(cell) and math.isfinite(number := float(cell)):
        return number
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    return None


def _headings(above: list[str], separator: str | None, count: int) -> list[str]:
    """Each column's name, with its unit if a second line gives that."""
    rows = []
    for line in above[-2:]:
        line = re.sub(r"^[#%/ ]*(\w+:=?)?", "", line)
        if separator is None:  # `Time (ms)` is one heading.
            line = re.sub(r"\s+(?=[(\[])", "", line)
        if len(row := [cell.strip(" \"'") for cell in line.split(separator)]) == count:
            rows.append(row)
    named = [" ".join(each).strip() for each in zip_longest(*rows, fillvalue="")]
    return named or [""] * count


def _in_rows(lines: list[str]) -> tuple[list[str], list[Signal]]:
    """The other lines, and the signals that each fill one long line, perhaps after a name."""
    others, columns = [], []
    for line in lines:
        parts = re.split(
            r"[\s,;]+", (line.replace(",", ".") if ";" in line else line).strip("[] ,;")
        )
        heading = "" if _NUMBER.fullmatch(parts[0]) else parts.pop(0)
        if len(parts) >= FEWEST_SAMPLES and all(map(_NUMBER.fullmatch, parts)):
            columns.append(Signal(heading, np.array(parts, np.float64)))
        else:
            others.append(line)
    return others, columns if len(columns) <= MOST_COLUMNS else []


def _stated_rate(lines: list[str]) -> float | None:
    for line in lines:
        if found := _RATE.search(line):
            rate = float(re.sub(r"\D", "", found["whole"]) + found["rest"].replace(",", "."))
            return rate * 1000 if found["kilo"] or "khz" in found["between"].lower() else rate
    return None
