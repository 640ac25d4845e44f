"""The table of mean ranks, with a column for each task."""

from collections.abc import Sequence
from typing import Any

from pcgarena.reports import notes
from pcgarena.reports.names import address, credit_cells, title_cell
from pcgarena.reports.ranking import SHORTCUT
from pcgarena.reports.wording import TITLES, listed
from pcgarena.standings import badges
from pcgarena.standings.board import Board
from pcgarena.standings.contender import UNDEFINED, Contender
from pcgarena.standings.ranking import Overall, best_control, models_of, standings
from pcgarena.table import Cell, Column, Row, Table

_NOT_RUN = Cell(text="not run")
_RELEASED_BADGES = {
    "budget-capped on": badges.CAPPED,
    "seed 0 only on": badges.ONE_SEED,
    "never fitted on": badges.UNFITTED,
}


def score_column(board: Board, task: str) -> str:
    return f"{task}, {TITLES[board.ranked_by(task)]}"


def contenders_of(models: Sequence[Overall]) -> list[Contender]:
    return [each for model in models for each in model.by_task.values()]


def leaders_left_out(board: Board, tasks: Sequence[str], models: Sequence[Overall]) -> list[str]:
    """A mean rank of 1 must not pass for a lead on every task."""
    unranked = {model.name for model in models if not model.mean_rank}
    led: dict[str, list[str]] = {}
    for task in tasks:
        for leader in models_of(board.published(task))[:1]:
            if leader.name in unranked:
                led.setdefault(leader.title, []).append(task)
    return [f"{title} leads {listed(where)}, but has no mean rank." for title, where in led.items()]


def _cells(
    board: Board, model: Overall, scores: dict[str, Cell], common: list[str]
) -> dict[str, Any]:
    """`scores` has a cell for each task."""
    by_task = model.by_task

    def where(badge: str) -> str:
        return ", ".join(task for task, each in by_task.items() if badge in each.badges)

    rank = Cell(model.mean_rank and f"{model.mean_rank:.2f}")
    if not model.mean_rank:
        rank = Cell(under=[f"{len(by_task)} of {len(scores)} tasks"])
    held = dict.fromkeys(badge for each in by_task.values() for badge in each.badges)
    unsaid = [*common, *notes.SIGNS, *(b for b in held if where(b) != ", ".join(by_task))]
    cells: dict[str, Any] = {
        "model": model.name,
        "mean rank": rank,
        **{score_column(board, task): cell for task, cell in scores.items()},
        **{name: where(badge) for name, badge in _RELEASED_BADGES.items()},
        "tasks run": len(by_task),
        "title": title_cell(model.first, next(iter(by_task)), unsaid),
        **credit_cells(model.first),
    }
    for task, cell in scores.items():
        cells |= {f"{task}, low": cell.low, f"{task}, high": cell.high}
    cells["seeds"] = {task: each.seeds for task, each in by_task.items()}
    for task in scores:
        control, shortcut = best_control(board.ranked[task]), board.shortcut(task)
        cells[f"{task}, best control"] = control.score if control else None
        cells[f"{task}, known shortcut"] = shortcut.value if shortcut else None
    cells |= {"marks": ", ".join(held), "recipe": model.first.recipe}
    cells |= {f"{t}, marks": ", ".join(by_task[t].badges) if t in by_task else "" for t in scores}
    return cells


def overall_table(board: Board, tasks: Sequence[str], models: Sequence[Overall]) -> Table:
    """Every column. Each format for reading keeps the title, the mean rank and the scores."""
    common = notes.common_to(contenders_of(models))
    scores = {
        (task, each.name): Cell.of(
            each.estimate, bold=standing.is_top, signs=notes.signs_of(each, common)
        )
        for task in tasks
        for standing in standings(board.ranked[task])
        if (each := standing.contender)
    }
    others = {task: other for task in tasks if (other := board.counterpart(task))}
    rows = []
    for model in models:
        cells = _cells(
            board, model, {t: scores.get((t, model.name), _NOT_RUN) for t in tasks}, common
        )
        for task, metric in others.items():
            found = model.by_task.get(task)
            cells[f"{task}, {TITLES[metric]}"] = found.metric(metric) if found else UNDEFINED
        rows.append(Row(cells))
    controls: dict[str, Any] = {"title": "Best control"}
    shortcuts: dict[str, Any] = {"title": SHORTCUT}
    columns = [Column("title", style="name"), Column("mean rank", detail="1 is best")]
    for task in tasks:
        name = score_column(board, task)
        control, shortcut = best_control(board.ranked[task]), board.shortcut(task)
        controls[name] = control.estimate if control else _NOT_RUN
        shortcuts[name] = shortcut.value if shortcut else Cell(text="none known")
        metric = TITLES[board.ranked_by(task)]
        columns.append(Column(name, task, detail=metric, link=address("ranking", task=task)))
    if rows:
        rows += [Row(cells, yardstick=True, is_record=False) for cells in (controls, shortcuts)]
    return Table.of(rows, columns=columns)
