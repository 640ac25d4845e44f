"""How much of a score is the network, how much the recipe, and how much the threshold."""

from collections.abc import Sequence

from pcgarena.reports import notes
from pcgarena.reports.wording import TITLES
from pcgarena.standings import badges
from pcgarena.standings.board import Board
from pcgarena.standings.contender import TUNED, Contender, metric_of, paper_of
from pcgarena.standings.recipes import pairs
from pcgarena.table import Cell, Table

_SHOWN = (badges.ONE_SEED, badges.CAPPED, badges.UNFITTED, badges.TUNED_ON)


def _cell(contender: Contender | None, metric: str) -> Cell:
    if contender is None or (value := contender.metric(metric).value) is None:
        return Cell()
    return Cell(value, signs="".join(notes.SIGNS[b] for b in _SHOWN if b in contender.badges))


def usual_tasks(board: Board) -> list[str]:
    """The first task that tests at new clinics, and the task that is its home."""
    away = next((task for task in board.ranked if board.listing(task).new_clinics), "")
    return [task for task in (away, board.listing(away).home) if task in board.ranked]


def recipes_table(board: Board, tasks: Sequence[str]) -> Table:
    """Tuned decisions get columns only where they can move the task's metric."""
    rows: dict[str, dict[str, Cell]] = {}
    said = []
    for task in tasks:
        metric = board.ranked_by(task).removeprefix(TUNED)
        said.append(f"{task} is in {TITLES[metric]}.")
        for pair in pairs(board, task):
            cells = {
                "as published": _cell(pair.published, metric),
                "shared recipe": _cell(pair.shared, metric),
            }
            if metric_of(metric).of_decisions:
                cells["as published, tuned"] = _cell(pair.published, TUNED + metric)
                cells["shared recipe, tuned"] = _cell(pair.shared, TUNED + metric)
            name = f"{pair.network.title} ({paper_of(pair.network)})"
            row = rows.setdefault(name, {"network": Cell(name)})
            prefix = f"{task}: " if len(tasks) > 1 else ""
            row |= {prefix + stage: cell for stage, cell in cells.items()}
    cells_shown = [cell for row in rows.values() for cell in row.values()]
    if any(name.endswith("tuned") for row in rows.values() for name in row):
        said.append(notes.TUNED_DECISIONS)
    signs = "".join(cell.signs for cell in cells_shown)
    said += [notes.about_badge(b, signed=True) for b in _SHOWN if notes.SIGNS[b] in signs]
    if any(cell.value is None for cell in cells_shown):
        said.append("A blank has not been run.")
    return Table.of(rows.values(), said)
