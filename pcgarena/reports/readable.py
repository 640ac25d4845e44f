"""Tables that a person reads, as Markdown or LaTeX: titles, links, and the notes they need."""

from collections.abc import Sequence
from typing import Any

from pcgarena.reports.export import Link
from pcgarena.reports.tables import Rows, for_reading, pick
from pcgarena.reports.wording import TITLES, interval, listed, number, sentence
from pcgarena.standings import marks
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry, paper_of
from pcgarena.standings.ranking import Overall, about_gaps, best_control


def _paper(entry: Entry) -> Link | str:
    paper = paper_of(entry.card)
    return Link(entry.card.link, paper) if paper else ""


def _score(entry: Entry | None) -> str:
    if entry is None or entry.score is None:
        return ""
    return f"{number(entry.score)} ({interval(entry.estimate)})"


def _signed(entry: Entry | None, common: Sequence[str]) -> str:
    held = [mark for mark in entry.marks if mark not in common] if entry else []
    return _score(entry) + "".join(marks.SIGNS.get(mark, "") for mark in held)


def short_task_table(board: Board, task: str, rows: Rows, entries: Sequence[Entry]) -> Rows:
    """The few columns that fit a page, and a last row for the known shortcut."""
    metric = TITLES[board.ranked_by(task)]
    wanted = ["rank", "title", "paper", metric, "95% interval", "against the leader"]
    wanted += ["spread"] if any(len(entry.runs) > 1 for entry in entries) else []
    wanted += [TITLES["challenge_cost"]] if "challenge_cost" in board.metrics(task) else []
    wanted += ["marks"]
    short = pick(for_reading(rows, entries), wanted)
    # The last column is the name that commands take.
    short = [
        row | {"paper": _paper(entry), "model": entry.name}
        for row, entry in zip(short, entries, strict=True)
    ]
    if shortcut := board.shortcut(task):
        blank = dict.fromkeys([*wanted, "model"])
        short.append(blank | {"title": "Known shortcut", metric: shortcut.value})
    return short


def short_overall_table(board: Board, tasks: Sequence[str], models: Sequence[Overall]) -> Rows:
    common = marks.shared(entry.marks for model in models for entry in model.entries.values())

    def line(title: str, paper: Link | str, rank: str, cells: Sequence[Any]) -> dict[str, Any]:
        heads = (f"{task}, {TITLES[board.ranked_by(task)]}" for task in tasks)
        scores = dict(zip(heads, cells, strict=True))
        return {"title": title, "paper": paper, "mean rank": rank, **scores, "model": ""}

    rows = []
    for model in models:
        rank = f"{model.mean_rank:.2f}" if model.mean_rank else ""
        scores = [_signed(model.entries.get(task), common) or "not run" for task in tasks]
        row = line(model.first.title, _paper(model.first), rank, scores)
        rows.append(row | {"model": model.first.name})
    controls = [_score(best_control(board.ranked[task])) for task in tasks]
    shortcuts = [each.value if each else None for each in map(board.shortcut, tasks)]
    return [
        *rows,
        line("Best control", "", "", controls),
        line("Known shortcut", "", "", shortcuts),
    ]


def labelled(rows: Rows, entries: Sequence[Entry]) -> Rows:
    """Chosen columns, in which a control or a baseline cannot pass for a submitted model."""
    found = []
    for row, entry in zip(rows, entries, strict=True):
        cells, name = dict(row), "title" if "title" in row else "model"
        if name not in row:
            if any(each.is_control for each in entries):
                cells["role"] = entry.result.model.role
        elif entry.is_control:
            cells[name] += " (control)"
        elif marks.REIMPLEMENTED in entry.marks and "paper" not in row and paper_of(entry.card):
            cells[name] += f" (after {paper_of(entry.card)})"
        if "link" in row:
            cells["link"] = Link(row["link"])
        found.append(cells)
    return found


def notes(
    board: Board, tasks: Sequence[str], entries: Sequence[Entry], marked: Sequence[str] = ()
) -> list[str]:
    """What a table's scores rest on. `marked` holds the marks that its rows already show."""
    common = marks.shared(entry.marks for entry in entries)
    said = [f"Task: {tasks[0]}.", about_gaps(board, tasks[0])] if len(tasks) == 1 else []
    said += [marks.about_seeds(entry.marks for entry in entries), "Intervals are 95%."]
    if any(marks.REIMPLEMENTED in entry.marks for entry in entries):
        said.append("Baselines are pcgarena's reimplementations of their papers.")
    if any(entry.is_control for entry in entries):
        said.append("A control has no rank, since it never hears the heart.")
    if common:
        said.append(f"Every model is marked: {'; '.join(common)}.")
    for mark in marks.MEANINGS:
        if mark not in (*common, *marked, marks.CONTROL, marks.REIMPLEMENTED):
            titles = dict.fromkeys(e.title for e in entries if mark in e.marks and not e.is_control)
            if titles:
                said.append(sentence(f"{mark}: {listed(list(titles))}"))
    for task in tasks:
        if shortcut := board.shortcut(task):
            value = number(shortcut.value)
            said.append(f"The known shortcut on {task}, {shortcut.description}, scores {value}.")
    return list(filter(None, said))
