"""A table as Markdown, CSV, LaTeX or JSON, in which submitted text stays text."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

from pcgarena.reports.tables import Rows
from pcgarena.reports.wording import number
from pcgarena.sheets import to_csv

NEEDS_BOOKTABS = r"% Needs \usepackage{booktabs}."
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Link(NamedTuple):
    """A cell that Markdown makes a link of. With no text, it shows its address."""

    address: str
    text: str = ""


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*\[\]<>|~$&!#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(text))
    # GitHub finds links, mentions and emoji after it has undone escapes. A word joiner hides them.
    return re.sub(r"(?i)@|:(?=\S)|\bwww(?=\.)", r"\g<0>&#8288;", escaped)


def latex_text(text: str) -> str:
    return _one_line(text).translate(str.maketrans(_LATEX))


def _plain(value: Any) -> str:
    """A value as it is printed. A row's seeds are a list, or a list for each task."""
    if isinstance(value, Link):
        return value.text or value.address
    if isinstance(value, dict):
        return "; ".join(f"{task}: {_plain(seeds)}" for task, seeds in value.items())
    if isinstance(value, list):
        return " ".join(map(_plain, value))
    return number(value) if isinstance(value, int | float) else value or ""


def _cells(rows: Rows, write: Callable[[Any], str]) -> list[list[str]]:
    return [list(map(write, line)) for line in (rows[0], *(row.values() for row in rows))]


def _markdown_cell(value: Any) -> str:
    if not isinstance(value, Link) or not value.address:
        return markdown_text(_plain(value))
    # Any character that could end the link or the cell is percent-encoded.
    address = quote(value.address, safe=":/?#@&=+%,;")
    return f"[{markdown_text(value.text)}]({address})" if value.text else f"<{address}>"


def _markdown(rows: Rows) -> str:
    header, *body = _cells(rows, _markdown_cell)
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, ["---"] * len(header), *body))


def _latex(rows: Rows) -> str:
    cells = _cells(rows, lambda value: latex_text(_plain(value)))
    header, *body = (" & ".join(line) + r" \\" for line in cells)
    numeric = [any(isinstance(row[name], int | float) for row in rows) for name in rows[0]]
    begin = rf"\begin{{tabular}}{{{''.join('r' if each else 'l' for each in numeric)}}}"
    lines = [begin, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join([NEEDS_BOOKTABS, *lines, ""])


def _csv(rows: Rows) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, list | dict):
            return json.dumps(value)
        if not isinstance(value, str):
            return value
        # A spreadsheet would run text that starts like a formula.
        text = _one_line(value)
        return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text

    return to_csv(list(map(cell, rows[0])), (list(map(cell, row.values())) for row in rows))


FORMATS: dict[str, Callable[[Rows], str]] = {
    "markdown": _markdown,
    "csv": _csv,
    "latex": _latex,
    "json": lambda rows: json.dumps(rows, indent=1) + "\n",
}


def export(rows: Rows, form: str) -> str:
    return FORMATS[form](rows) if rows or form == "json" else ""


def with_notes(rows: Rows, notes: Sequence[str], form: str) -> str:
    """A Markdown or LaTeX table, and a paragraph under it."""
    if not rows:
        return ""
    if form == "latex":
        paragraph = rf"\par\smallskip\noindent{{\footnotesize {latex_text(' '.join(notes))}\par}}"
        return f"{_latex(rows)}{paragraph}\n"
    return f"{_markdown(rows)}\n{markdown_text(' '.join(notes))}\n"
