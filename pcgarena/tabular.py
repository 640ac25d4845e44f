"""A table to read or to pass on: text, Markdown, HTML, CSV or LaTeX. A user's text stays text.

Only LaTeX needs pandas, which a Pi lacks and which is slow to import.
"""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from math import ceil
from typing import Any
from urllib.parse import quote

from pcgarena.messages import printable
from pcgarena.wording import number, span

LATEX_START = r"% Needs \usepackage{booktabs}."
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "◊": r"$\diamond$", "§": r"$\mathsection$"}
    | {"†": r"$\dagger$", "‡": r"$\ddagger$", "¶": r"$\mathparagraph$"}
)
# What a page of the standard `article` holds in small type, and the gap between two columns.
_PAGE_EMS, _PAGE_LINES, _GAP_EMS = 43, 56, 0.55
_WRAPS_OVER = 16


@dataclass(frozen=True)
class Cell:
    """A value as a reader sees it."""

    text: str = ""
    interval: str = ""
    link: str = ""
    bold: bool = False
    # Such as †, which the table's notes explain.
    signs: str = ""
    # Only the leaderboard's pages have room for the rest: a second line, badges with their
    # meanings, a colour from orange at -1 to blue at 1, and classes of its style sheet.
    under: Sequence["str | Cell"] = ()
    badges: Sequence[tuple[str, str]] = ()
    shade: float | None = None
    style: str = ""

    def __str__(self) -> str:
        return f"{self.text}{self.interval and f' ({self.interval})'}{self.signs}"


def cell(value: Any, form: str = "", **more: Any) -> Cell:
    """From a Cell, a plain value, or an estimate, which has `value`, `low` and `high`."""
    if isinstance(value, Cell):
        return replace(value, **more)
    if hasattr(value, "low"):
        return cell(value.value, form, interval=span(value.low, value.high, form), **more)
    if isinstance(value, dict):
        value = "; ".join(f"{name}: {cell(each, form)}" for name, each in value.items())
    elif isinstance(value, list):
        value = " ".join(str(cell(each, form)) for each in value)
    elif isinstance(value, int | float):
        value = number(value, form)
    return Cell(value if isinstance(value, str) else "" if value is None else str(value), **more)


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*\[\]<>|~$&!#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))
    # GitHub finds links, mentions and emoji after it has undone escapes. A word joiner hides them.
    return re.sub(r"(?i)@|:(?=\S)|\bwww(?=\.)", r"\g<0>&#8288;", escaped)


def _markdown(each: Cell) -> str:
    # A link within the leaderboard's site leads nowhere from a file.
    if not each.text or not each.link or each.link.startswith("?"):
        return markdown_text(str(each))
    # Any character that could end the link or the cell is percent-encoded.
    address = quote(each.link, safe=":/?#@&=+%,;")
    return f"<{address}>" if each.text == each.link else f"[{markdown_text(str(each))}]({address})"


def _pieces(word: str) -> list[str]:
    """Where a word may break: after a hyphen, before a name's year, or if it is very long."""
    parts = re.split(r"(?<=[a-z])(?=\d{4})|(?<=\w-)", word)
    return [piece for part in parts for piece in textwrap.wrap(part, 14)]


def _latex(each: Cell) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"(?<![\w-])-(?=[\d.])", "$-$", text.translate(_LATEX))

    words = one_line(each.text).split()
    text = " ".join(r"\allowbreak{}".join(map(escaped, _pieces(word))) for word in words)
    if each.bold:
        text = rf"\textbf{{{text}}}"
    if each.signs:
        signs = rf"\textsuperscript{{{escaped(each.signs)}}}"
        text += rf"\rlap{{{signs}}}" if each.interval else signs
    if each.interval:
        text += rf"\newline{{\tiny {escaped(_short(each.interval)).replace(' ', '--')}}}"
    return text


def _short(interval: str) -> str:
    """Without their leading zeros, the intervals of six tasks fit side by side."""
    return re.sub(r"\b0\.", ".", interval).replace(" to ", " ")


def _ems(text: str) -> float:
    """About how wide it is."""
    return 0.4 + sum(
        0.8 if c.isupper() or c in "mw%>" else 0.3 if c in " .,il" else 0.52 for c in text
    )


def _widths(lines: Sequence[Sequence[Cell]]) -> list[float]:
    """In ems. Headings and long texts wrap, and the long texts share the room that is left."""
    least, most = [], []
    for heading, *column in zip(*lines, strict=True):
        texts = [each.text + ("" if each.interval else each.signs) for each in column]
        wraps = max(map(len, texts)) > _WRAPS_OVER
        words = " ".join([heading.text, *(texts if wraps else ())]).split()
        whole = [piece for word in words for piece in _pieces(word)] + ([] if wraps else texts)
        ends = (0.85 * _ems(_short(each.interval)) for each in column)
        least.append(max([*map(_ems, whole), *ends]))
        most.append(max(least[-1], *map(_ems, texts)))
    spare = _PAGE_EMS - _GAP_EMS * len(least) - sum(least)
    share = min(1, max(0, spare) / max(1, sum(most) - sum(least)))
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


@dataclass(frozen=True)
class Table:
    """Each line has anything that `cell` takes. The headings need not differ."""

    header: Sequence[str | Cell]
    lines: Sequence[Sequence[Any]]
    # Sentences that go under it.
    notes: Sequence[str] = ()
    title: str = ""

    @classmethod
    def of(cls, records: Iterable[Mapping[Any, Any]], notes: Iterable[str] = ()) -> "Table":
        """With a column for each key of the records."""
        rows = list(records)
        header = list(dict.fromkeys(name for row in rows for name in row))
        lines = [[row.get(name) for name in header] for row in rows]
        return cls(header, lines, list(filter(None, notes)))

    @property
    def cells(self) -> list[list[Cell]]:
        """The header and then the lines."""
        return [list(map(cell, line)) for line in (self.header, *self.lines)]

    def text(self) -> str:
        from rich.cells import cell_len, set_cell_size

        lines = [list(map(printable, line)) for line in self.cells]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        text = [printable(self.title)] if self.title else []
        text += ["  ".join(map(set_cell_size, line, widths)).rstrip() for line in lines]
        return "\n".join(text + [textwrap.fill(printable(note), 100) for note in self.notes])

    def markdown(self) -> str:
        if not self.lines:
            return ""
        lines = [list(map(_markdown, line)) for line in self.cells]
        lines.insert(1, ["---"] * len(self.header))
        text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        return f"{text}\n{markdown_text(' '.join(self.notes))}\n" if self.notes else text

    def html(self) -> str:
        """For a notebook, which would read dollar signs as mathematics."""
        rows = ""
        for at, line in enumerate(self.cells):
            kind = "td" if at else "th"
            cells = (f'<{kind} style="text-align: left">{escape(str(c))}</{kind}>' for c in line)
            rows += f"<tr>{''.join(cells)}</tr>"
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        inside = f"<p><b>{escape(self.title)}</b></p><table>{rows}</table>{notes}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{inside}</div>'

    def csv(self) -> str:
        """For a program, so give it plain values. Numbers keep all their digits."""
        from pcgarena.sheets import to_sheet

        lines = [[one_line(v) if isinstance(v, str) else v for v in line] for line in self.lines]
        return to_sheet(list(map(str, self.header)), lines) if lines else ""

    def latex(self) -> str:
        """It needs only booktabs. A tabular cannot break, so a long table goes on in another."""
        import pandas as pd

        if not self.lines:
            return ""
        (header, *lines), widths = self.cells, _widths(self.cells)
        frame = pd.DataFrame([map(_latex, line) for line in lines], columns=[*map(_latex, header)])
        heights = [
            max(
                ceil(_ems(each.text) / width) + bool(each.interval)
                for each, width in zip(line, widths, strict=True)
            )
            for line in lines
        ]
        kinds = "".join(f"p{{{width:.1f}em}}" for width in widths)
        text = [LATEX_START, r"\begingroup\scriptsize\setlength{\tabcolsep}{2pt}"]
        # Each cell of a `p` column starts with \sloppy. This leaves them all ragged on the right.
        text.append(r"\def\sloppy{\rightskip=0pt plus 1fil\relax}")
        for _, page in frame.groupby(pd.Series(heights).cumsum() // _PAGE_LINES):
            tabular = page.style.hide().to_latex(column_format=kinds, hrules=True)
            text.append(rf"\noindent{tabular}\par\smallskip")
        if self.notes:
            text.append(rf"\noindent\sloppy {one_line(' '.join(self.notes)).translate(_LATEX)}\par")
        return "\n".join([*text, r"\endgroup", ""])
