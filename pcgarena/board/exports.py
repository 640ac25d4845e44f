"""What `pcgarena leaderboard` prints and writes, and the page's download buttons save."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from pcgarena.board import notes
from pcgarena.board.contender import TITLES
from pcgarena.board.mean_ranks import MeanRanks
from pcgarena.board.ranking import INTERVAL, Ranking
from pcgarena.errors import ArenaError, suggest
from pcgarena.tabular import Table, cell
from pcgarena.tasks.citations import bibtex

# Each format's label and suffix.
FILES = {
    "csv": ("CSV", "csv"),
    "json": ("JSON", "json"),
    "markdown": ("Markdown", "md"),
    "latex": ("LaTeX", "tex"),
    "bibtex": ("BibTeX", "bib"),
}


def _spelling(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").replace(",", " ").split())


def _pick(names: list[str], wanted: Sequence[str], aliases: Mapping[str, str]) -> list[str]:
    """The columns that a user typed. Each text in `wanted` may list several, with commas.

    A column's own name may hold commas too, so the longest run of parts that names one is taken.
    """
    # A task's name stands for its score, which is the first column that starts with it.
    known = {_spelling(name.partition(",")[0]): name for name in reversed(names)}
    known |= {_spelling(alias): name for alias, name in aliases.items() if name in names}
    known |= {_spelling(name): name for name in names}
    parts = [part for text in wanted for part in text.split(",") if part.strip()] or [""]
    chosen = []
    while parts:
        runs = (_spelling(" ".join(parts[:n])) for n in range(1, len(parts) + 1))
        matches = [(n, known[run]) for n, run in enumerate(runs, 1) if run in known]
        if not matches:
            typed = parts[0].strip()
            raise ArenaError(f"There is no column '{typed}'. {suggest(typed, names, len(names))}")
        chosen.append(matches[-1][1])
        del parts[: matches[-1][0]]
    return list(dict.fromkeys(chosen))


def _for_reading(shown: Ranking | MeanRanks, form: str, picked: list[str]) -> Table:
    headings, rows = {name: name for name in picked} or shown.brief(form), shown.rows()
    # A control or a baseline must not pass for a submitted model.
    name = next((name for name in ("title", "model") if name in headings), None)
    if name is None and any(each.is_control for each in shown.contenders):
        headings["role"] = "role"
    if name and "paper" not in headings:
        for row, each in zip(rows, shown.contenders, strict=True):
            text = cell(row[name]).text + each.in_full.removeprefix(each.title)
            row[name] = cell(row[name], text=text)
    signed = "marks" not in headings
    plainer: dict[str, Any] = {} if signed else {"signs": ""}
    if picked or INTERVAL in headings:
        plainer["interval"] = ""
    rows = rows if picked else shown.with_yardsticks(rows)
    lines = [[cell(cell(row.get(name)), **plainer) for name in headings] for row in rows]
    said = shown.notes(signed)
    if picked or form != "latex" or len(shown.tasks) == 1:
        said += [notes.about_shortcut(shown.board, task) for task in shown.tasks]
    if any(name.startswith("tuned ") or ", tuned " in name for name in headings):
        said.append(notes.TUNED_DECISIONS)
    if form == "latex" and any(each.bold for line in lines for each in line):
        said.append(notes.BOLD)
    return Table(list(headings.values()), lines, list(filter(None, said)))


def written(shown: Ranking | MeanRanks, form: str, columns: Sequence[str] = ()) -> str:
    if form not in FILES:
        raise ArenaError(f"There is no format '{form}'. {suggest(form, FILES)}")
    if form == "bibtex":
        if columns:
            raise ArenaError(
                "BibTeX has no columns. Leave out --columns, or choose another format."
            )
        return bibtex(shown.board.tasks[task] for task in shown.tasks)
    if not (records := shown.records):
        return "[]\n" if form == "json" else ""
    aliases = {**TITLES, "interval": INTERVAL}
    if isinstance(shown, Ranking):
        aliases["score"] = TITLES[shown.ranked_by]
    picked = _pick(list(records[0]), columns, aliases) if columns else []
    if form in ("markdown", "latex"):
        table = _for_reading(shown, form, picked)
        return table.latex() if form == "latex" else table.markdown()
    records = [{name: record[name] for name in picked or record} for record in records]
    if form == "json":
        return json.dumps(records, indent=1) + "\n"
    return Table.of(
        {k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in record.items()}
        for record in records
    ).csv()
