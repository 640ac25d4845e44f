"""A table for a paper. It needs only booktabs, and is as wide as the text."""

import re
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
        "°": r"$\circ$",
    }
)
# A column with longer text than this wraps, in the width that the others leave.
_WRAPS_OVER = 18
_CHARACTER_EMS, _GAP_EMS = 0.53, 0.7
# A tabular cannot break across pages, so a table with more lines than this goes on in another.
_MOST_LINES = 64


def latex_text(text: str) -> str:
    return one_line(text).translate(_ESCAPES)


def _heading_words(column: Column) -> list[str]:
    """A heading has a word to a line. A name such as `pascal2011` breaks before its year."""
    return re.split(r",? |-|(?<=[a-z])(?=\d{4})", column.heading)


def _heading(column: Column) -> str:
    words = [latex_text(word) for word in _heading_words(column)]
    if len(words) == 1:
        return words[0]
    return r"\shortstack[l]{" + r"\\".join(rf"\strut {word}" for word in words) + "}"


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
        text = rf"\vtop{{\baselineskip=6pt\hbox{{{text}}}\hbox{{\tiny {ends}}}}}"
    return rf"\raggedright {text}" if wraps and text else text


def _longest(table: Table, column: Column) -> int:
    """In characters. An interval's type is small, and takes the room of about seven."""
    cells = [row.cell(column) for row in table.rows]
    lengths = [len(cell.written(column.form)) for cell in cells]
    lengths += [7 for cell in cells if cell.low is not None]
    return max([*lengths, *map(len, _heading_words(column))])


def _layout(table: Table) -> list[str]:
    """How each column is set: left, right, or as a paragraph with a share of the spare width."""
    lengths = [_longest(table, column) for column in table.columns]
    taken = sum(n * _CHARACTER_EMS for n in lengths if n <= _WRAPS_OVER) + _GAP_EMS * len(lengths)
    wrapping = sum(n > _WRAPS_OVER for n in lengths)
    kinds = []
    for column, length in zip(table.columns, lengths, strict=True):
        cells = [row.cell(column) for row in table.rows]
        if length > _WRAPS_OVER:
            kinds.append(rf"p{{\dimexpr(\linewidth-{taken:.1f}em)/{wrapping}\relax}}")
        elif any(cell.low is not None for cell in cells):
            kinds.append("l")
        else:
            kinds.append("r" if any(isinstance(c.value, int | float) for c in cells) else "l")
    return kinds


def _line(row: Row, columns: Sequence[Column], kinds: Sequence[str]) -> str:
    cells = [_cell(row.cell(c), c, k[0] == "p") for c, k in zip(columns, kinds, strict=True)]
    # \raggedright takes over \\ in its cell.
    return " & ".join(cells) + (r" \tabularnewline" if kinds[-1][0] == "p" else r" \\")


def _tabular(columns: Sequence[Column], rows: Sequence[Row], kinds: Sequence[str]) -> list[str]:
    spread = r"@{\extracolsep{\fill}}"
    lines = [rf"\noindent\begin{{tabular*}}{{\linewidth}}{{{spread}{''.join(kinds)}}}", r"\toprule"]
    lines.append(" & ".join(map(_heading, columns)) + r" \\")
    for yardsticks in (False, True):
        if block := [_line(row, columns, kinds) for row in rows if row.yardstick == yardsticks]:
            lines += [r"\midrule", *block]
    return [*lines, r"\bottomrule", r"\end{tabular*}\par\smallskip"]


def as_latex(table: Table) -> str:
    if not table.rows:
        return ""
    tall = any(row.cell(column).low is not None for row in table.rows for column in table.columns)
    size, per_page = (r"\scriptsize", _MOST_LINES // 2) if tall else (r"\footnotesize", _MOST_LINES)
    lines = [
        r"% Needs \usepackage{booktabs}.",
        rf"\begingroup{size}\setlength{{\tabcolsep}}{{2pt}}",
    ]
    rows, kinds = sorted(table.rows, key=lambda row: row.yardstick), _layout(table)
    for at in range(0, len(rows), per_page):
        lines += _tabular(table.columns, rows[at : at + per_page], kinds)
    if table.notes:
        lines.append(rf"\noindent{{\scriptsize\sloppy {latex_text(' '.join(table.notes))}\par}}")
    return "\n".join([*lines, r"\endgroup", ""])
