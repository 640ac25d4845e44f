"""What `pcgarena leaderboard` prints and writes, and the page's download buttons save."""

from collections.abc import Sequence
from dataclasses import replace

from pcgarena.errors import ArenaError, suggest
from pcgarena.reports import notes
from pcgarena.reports.chart import Chart
from pcgarena.reports.citations import bibtex
from pcgarena.reports.columns import pick
from pcgarena.reports.names import in_full
from pcgarena.reports.overall import contenders_of, overall_table, score_column
from pcgarena.reports.ranking import Ranking
from pcgarena.reports.wording import TITLES
from pcgarena.standings.board import Board
from pcgarena.standings.contender import Contender
from pcgarena.standings.ranking import overall, overall_tasks
from pcgarena.table import Cell, Table, number
from pcgarena.table.latex import as_latex
from pcgarena.table.records import as_csv, as_json
from pcgarena.table.text import as_markdown

# Each format's label and suffix.
FILES = {
    "csv": ("CSV", "csv"),
    "json": ("JSON", "json"),
    "markdown": ("Markdown", "md"),
    "latex": ("LaTeX", "tex"),
    "bibtex": ("BibTeX", "bib"),
}
_FOR_PROGRAMS = {"csv": as_csv, "json": as_json}
_FOR_READING = {"markdown": as_markdown, "latex": as_latex}
BOLD = "A bold score cannot be told apart from the leader's."


def check_format(form: str, columns: Sequence[str]) -> None:
    if form not in FILES:
        raise ArenaError(f"There is no format '{form}'. {suggest(form, FILES)}")
    if columns and form == "bibtex":
        raise ArenaError("BibTeX has no columns. Leave out --columns, or choose another format.")


def _named(table: Table, column: str, contenders: Sequence[Contender]) -> Table:
    """The contenders' rows come first. Each name gains what `in_full` adds to a title."""
    rows = list(table.rows)
    for at, each in enumerate(contenders):
        cell = Cell.of(rows[at].cells[column])
        cell = replace(cell, text=cell.written() + in_full(each).removeprefix(each.title))
        rows[at] = rows[at]._replace(cells={**rows[at].cells, column: cell})
    return replace(table, rows=rows)


def _labelled(table: Table, whole: Table, contenders: Sequence[Contender]) -> Table:
    """Chosen columns, in which a control or a baseline cannot pass for a submitted model."""
    rows = [row for row in table.rows if row.is_record]
    table = replace(table, columns=[c._replace(title=None) for c in table.columns], rows=rows)
    name = next((name for name in ("title", "model") if name in table.names), None)
    if name is None and any(each.is_control for each in contenders):
        return replace(whole, rows=rows).only(dict.fromkeys([*table.names, "role"]))
    return table if name is None or "paper" in table.names else _named(table, name, contenders)


def _written(table: Table, said: Sequence[str], form: str) -> str:
    cells = [row.cell(column) for row in table.rows for column in table.columns]
    said = list(said)
    if any(name.startswith("tuned ") or ", tuned " in name for name in table.names):
        said.append(notes.TUNED_DECISIONS)
    if form == "latex" and any(cell.bold for cell in cells):
        said.append(BOLD)
    return _FOR_READING[form](replace(table, notes=list(filter(None, said))))


def _brief(ranking: Ranking, form: str) -> list[str]:
    """The few columns that fit a page. The last in Markdown is the name that commands take."""
    names = ["rank", "title", "paper", TITLES[ranking.ranked_by], "95% interval"]
    if form == "latex":
        return [*names, *ranking.beside(), "parameters"]
    names.append("against the leader")
    if any(len(each.runs) > 1 for each in ranking.contenders):
        names.append("spread")
    return [*names, *ranking.beside(), "marks", "model"]


def task_text(ranking: Ranking, form: str, columns: Sequence[str] = ()) -> str:
    board, task = ranking.board, ranking.task
    if form == "bibtex":
        return bibtex([board.tasks[task]])
    aliases = {**TITLES, "score": TITLES[ranking.ranked_by], "interval": "95% interval"}
    table = pick(whole := ranking.table(), columns, aliases)
    if form in _FOR_PROGRAMS or not table.rows:
        return _FOR_PROGRAMS.get(form, as_markdown)(table)
    if columns:
        table = _labelled(table, whole, ranking.contenders)
    else:
        table = table.only(_brief(ranking, form))
        if form == "latex":
            table = table.headed("title", "model")
    signed = "marks" not in table.names
    # The interval has a column of its own.
    table = table.with_cells(low=None) if signed else table.with_cells(low=None, signs="")
    said = [f"Task: {task}.", *ranking.about(), *notes.about_badges(ranking.contenders, signed)]
    return _written(table, [*said, notes.about_shortcut(board, task)], form)


def task_figure(ranking: Ranking) -> Chart:
    """The ranking's chart, with all that it needs to stand alone in a paper."""
    chart, known = ranking.chart(), ranking.board.tasks[ranking.task]
    common = notes.common_to(ranking.contenders)
    titles = [f"{in_full(each)} {notes.signs_of(each, common)}" for each in ranking.contenders]
    scores = [each.metric(ranking.metric).value for each in ranking.contenders]
    said = [*ranking.about(), *notes.about_badges(ranking.contenders, signed=True)]
    if TITLES[ranking.metric].startswith("tuned "):
        said.append(notes.TUNED_DECISIONS)
    return replace(
        chart,
        titles=[title.strip() for title in titles],
        figures=["" if score is None else number(score) for score in scores],
        title=f"{known.card.title} ({ranking.task})"
        if known and known.card.title
        else ranking.task,
        notes=said,
    )


def overall_text(
    board: Board, form: str, columns: Sequence[str] = (), tasks: Sequence[str] | None = None
) -> str:
    """The table of mean ranks."""
    tasks = tasks or overall_tasks(board)
    if form == "bibtex":
        return bibtex(board.tasks[task] for task in tasks)
    models = overall(board, tasks)
    table = pick(whole := overall_table(board, tasks, models), columns)
    if form in _FOR_PROGRAMS or not table.rows:
        return _FOR_PROGRAMS.get(form, as_markdown)(table)
    scores = [score_column(board, task) for task in tasks]
    if columns:
        table = _labelled(table, whole, [model.first for model in models]).with_cells(low=None)
    elif form == "latex":
        # There is no room for a column of papers.
        table = _named(table, "title", [model.first for model in models])
        table = table.only(["title", "mean rank", *scores])
    else:
        table = table.only(["title", "paper", "mean rank", *scores, "model"])
    contenders = contenders_of(models)
    said = [f"Metrics: {'; '.join(scores)}.", notes.about_seeds(contenders)]
    said += notes.about_badges(contenders, signed=True)
    if any(model.mean_rank is None for model in models):
        said.append("A model that has not been run on every task has no mean rank.")
    if columns or form != "latex":
        said += [notes.about_shortcut(board, task) for task in tasks]
    return _written(table, said, form)
