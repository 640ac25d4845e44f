"""A table for a paper. It needs only booktabs, and is as wide as the text."""

import re
import textwrap
from collections.abc import Sequence

from pcgarena.table import Cell, Column, Row, Table, number
from pcgarena.table.text import one_line

_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "†": r"$\dagger$",
        "‡": r"$\ddagger$",
        "§": r"$\mathsection$",
        "¶": r"$\mathparagraph$",
        "◊": r"$\diamond$",
    }
)
# A column with longer text than this wraps, in the width that the others leave.
_WRAPS_OVER = 18
_CHARACTER_EMS, _GAP_EMS, _NARROWEST_EMS = 0.53, 0.6, 8
# What a page of the standard `article` holds, in small type.
_PAGE_EMS, _PAGE_LINES = 41, 54


def latex_text(text: str) -> str:
    return one_line(text).translate(_ESCAPES)


def _heading_words(column: Column) -> list[str]:
    """A heading has a word to a line. A name such as `pascal2011` breaks before its year."""
    return re.split(r",? |-|(?<=[a-z])(?=\d{4})", column.heading)


def _heading(column: Column, stacked: bool) -> str:
    words = _heading_words(column)
    if len(words) == 1 or not stacked:
        return latex_text(column.heading)
    return r"\shortstack[l]{" + r"\\".join(rf"\strut {latex_text(word)}" for word in words) + "}"


def _ends(cell: Cell, column: Column) -> str:
    """Without their leading zeros, the intervals of six tasks fit side by side."""
    if cell.low is None or cell.high is None:
        return ""
    ends = (re.sub(r"\b0\.", ".", number(end, column.form)) for end in (cell.low, cell.high))
    return "--".join(end.replace("-", "$-$") for end in ends)


def _cell(cell: Cell, column: Column, wraps: bool) -> str:
    written = cell.written(column.form)
    if wraps:
        words = (re.findall(".{1,14}", word) for word in written.split())
        text = " ".join(r"\allowbreak{}".join(map(latex_text, word)) for word in words)
    else:
        text = re.sub(r"^-(?=\d)", "$-$", latex_text(written))
    if cell.bold:
        text = rf"\textbf{{{text}}}"
    if cell.signs:
        signs = rf"\textsuperscript{{{latex_text(cell.signs)}}}"
        text += signs if wraps else rf"\rlap{{{signs}}}"
    if ends := _ends(cell, column):
        text = rf"\vtop{{\baselineskip=6pt\hbox{{{text}}}\hbox{{\tiny {ends}}}\kern2.5pt}}"
    return rf"\raggedright {text}" if wraps and text else text


def _longest(table: Table, column: Column) -> int:
    """In characters. An interval's type is small, and takes the room of about eight."""
    cells = [row.cell(column) for row in table.rows]
    return max(
        max(len(cell.written(column.form)), 8 if _ends(cell, column) else 0) for cell in cells
    )


class _Layout:
    """Columns of long text share the width that the others leave."""

    def __init__(self, table: Table) -> None:
        self.table = table
        lengths = {column: _longest(table, column) for column in table.columns}
        self.wrapping = [column for column, length in lengths.items() if length > _WRAPS_OVER]
        unstacked = sum(max(length, len(column.heading)) for column, length in lengths.items())
        self.stacked = unstacked * _CHARACTER_EMS + _GAP_EMS * len(lengths) > _PAGE_EMS
        self.taken = _GAP_EMS * len(lengths)
        for column, length in lengths.items():
            words = _heading_words(column) if self.stacked else [column.heading]
            if column not in self.wrapping:
                self.taken += _CHARACTER_EMS * max(length, *map(len, words))
        self.share = (_PAGE_EMS - self.taken) / max(1, len(self.wrapping))

    def kind(self, column: Column) -> str:
        if column in self.wrapping and self.share < _NARROWEST_EMS:
            return f"p{{{_NARROWEST_EMS}em}}"
        if column in self.wrapping:
            return rf"p{{\dimexpr(\linewidth-{self.taken:.1f}em)/{len(self.wrapping)}\relax}}"
        cells = [row.cell(column) for row in self.table.rows]
        numbers = any(isinstance(cell.value, int | float) for cell in cells)
        return "r" if numbers and not any(_ends(cell, column) for cell in cells) else "l"

    def height(self, row: Row) -> int:
        """In lines."""
        width = int(max(self.share, _NARROWEST_EMS) / _CHARACTER_EMS)
        wrapped = [
            len(textwrap.wrap(row.cell(column).written(), width)) for column in self.wrapping
        ]
        tall = any(_ends(row.cell(column), column) for column in self.table.columns)
        return max([2 if tall else 1, *wrapped])

    def pages(self) -> list[list[Row]]:
        """A tabular cannot break across pages, so a long table goes on in another."""
        pages: list[list[Row]] = [[]]
        filled = 0
        for row in sorted(self.table.rows, key=lambda row: row.yardstick):
            if pages[-1] and filled + self.height(row) > _PAGE_LINES:
                pages.append([])
                filled = 0
            pages[-1].append(row)
            filled += self.height(row)
        return pages

    def line(self, row: Row) -> str:
        columns = self.table.columns
        cells = [_cell(row.cell(column), column, column in self.wrapping) for column in columns]
        # \raggedright takes over \\ in its cell.
        return " & ".join(cells) + (r" \tabularnewline" if columns[-1] in self.wrapping else r" \\")

    def tabular(self, rows: Sequence[Row]) -> list[str]:
        kinds = r"@{\extracolsep{\fill}}" + "".join(map(self.kind, self.table.columns))
        lines = [rf"\noindent\begin{{tabular*}}{{\linewidth}}{{{kinds}}}", r"\toprule"]
        lines.append(" & ".join(_heading(c, self.stacked) for c in self.table.columns) + r" \\")
        for yardsticks in (False, True):
            if block := [self.line(row) for row in rows if row.yardstick == yardsticks]:
                lines += [r"\midrule", *block]
        return [*lines, r"\bottomrule", r"\end{tabular*}\par\smallskip"]


def as_latex(table: Table) -> str:
    if not table.rows:
        return ""
    layout = _Layout(table)
    size = r"\scriptsize" if layout.stacked else r"\footnotesize"
    lines = [
        r"% Needs \usepackage{booktabs}.",
        rf"\begingroup{size}\setlength{{\tabcolsep}}{{2pt}}",
    ]
    for rows in layout.pages():
        lines += layout.tabular(rows)
    if table.notes:
        lines.append(rf"\noindent{{\scriptsize\sloppy {latex_text(' '.join(table.notes))}\par}}")
    return "\n".join([*lines, r"\endgroup", ""])
