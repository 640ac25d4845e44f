"""What `pcgarena leaderboard --format` prints, and the page's download buttons save."""

from collections.abc import Sequence

from pcgarena.errors import ArenaError, suggest
from pcgarena.reports import readable
from pcgarena.reports.citations import bibtex
from pcgarena.reports.export import FORMATS, export, with_notes
from pcgarena.reports.latex import overall_latex, task_latex
from pcgarena.reports.tables import overall_table, pick, task_table
from pcgarena.reports.wording import TITLES, sentence
from pcgarena.standings import marks
from pcgarena.standings.entries import Board
from pcgarena.standings.ranking import Standing, overall, overall_tasks, standings

# Each format's label and suffix.
FILES = {
    "csv": ("CSV", "csv"),
    "json": ("JSON", "json"),
    "markdown": ("Markdown", "md"),
    "latex": ("LaTeX", "tex"),
    "bibtex": ("BibTeX", "bib"),
}
_FOR_PROGRAMS = ("csv", "json")


def check_format(form: str, columns: Sequence[str]) -> None:
    if form not in FILES:
        raise ArenaError(f"There is no format '{form}'. {suggest(form, FILES)}")
    if columns and form not in FORMATS:
        raise ArenaError("BibTeX has no columns. Leave out --columns, or choose another format.")


def task_text(
    board: Board,
    task: str,
    form: str,
    columns: Sequence[str] = (),
    shown: Sequence[Standing] | None = None,
) -> str:
    """One task's table, or the rows of it that are `shown`."""
    shown = standings(board.ranked[task]) if shown is None else shown
    if form == "bibtex":
        return bibtex([board.tasks[task]])
    if form == "latex" and not columns:
        return task_latex(board, task, shown)
    names = {standing.entry.name for standing in shown}
    rows = [row for row in task_table(board, task) if row["model"] in names]
    aliases = {**TITLES, "score": TITLES[board.ranked_by(task)], "interval": "95% interval"}
    if form in _FOR_PROGRAMS:
        return export(pick(rows, columns, aliases), form)
    entries = [standing.entry for standing in shown]
    if columns:
        rows = readable.labelled(pick(rows, columns, aliases), entries)
    else:
        rows = readable.short_task_table(board, task, rows, entries)
    marked = list(marks.MEANINGS) if rows and "marks" in rows[0] else []
    return with_notes(rows, readable.notes(board, [task], entries, marked), form)


def overall_text(
    board: Board, form: str, columns: Sequence[str] = (), tasks: Sequence[str] | None = None
) -> str:
    """The table of mean ranks."""
    tasks = tasks or overall_tasks(board)
    if form == "bibtex":
        return bibtex(board.tasks[task] for task in tasks)
    if form == "latex" and tasks and not columns:
        return overall_latex(board, tasks)
    if form in _FOR_PROGRAMS or not tasks:
        return export(pick(overall_table(board, tasks), columns), form)
    models = overall(board, tasks)
    entries = [entry for model in models for entry in model.entries.values()]
    if columns:
        rows = pick(overall_table(board, tasks), columns)
        rows = readable.labelled(rows, [model.first for model in models])
        return with_notes(rows, readable.notes(board, tasks, entries), form)
    notes = readable.notes(board, tasks, entries, list(marks.SIGNS))
    notes += [f"{sign} {sentence(mark)}" for mark, sign in marks.SIGNS.items()]
    return with_notes(readable.short_overall_table(board, tasks, models), notes, form)
