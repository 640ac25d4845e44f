"""The leaderboard from Python, and what the command shares with it."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from pcgarena import paths
from pcgarena.errors import ArenaError, suggest
from pcgarena.reports.overall import overall_table
from pcgarena.reports.printing import FILES, overall_text, task_figure, task_text
from pcgarena.reports.ranking import Ranking
from pcgarena.standings import costs
from pcgarena.standings.board import Board, Unranked, load_board
from pcgarena.standings.contender import RECIPES
from pcgarena.standings.own_runs import Runs, add_runs
from pcgarena.standings.ranking import overall, overall_tasks
from pcgarena.standings.reading import Sources
from pcgarena.storage import write_file
from pcgarena.table.records import as_frame
from pcgarena.table.text import one_line
from pcgarena.tasks.task import Task, load_task

if TYPE_CHECKING:
    from pandas import DataFrame

_COUNTS = ("rank", *costs.NETWORK, costs.FRONTEND_FLOPS, costs.TOTAL_FLOPS)


def _tell(unranked: list[Unranked]) -> None:
    """A user's run is never dropped without a word."""
    for run, why in unranked:
        result = run.result
        said = f"Not ranked: {result.model.name} on {result.task.name} ({why})."
        if result.changes or result.is_object:
            said += " `--task` and `--with` can set it among the rows."
        print(one_line(said), file=sys.stderr)


def read_board(sources: Sources, task: str | Path | Task | None) -> Board:
    board = load_board(sources)
    for problem in board.problems:
        print(f"Left out: {problem}", file=sys.stderr)
    if task is None:
        shown = overall_tasks(board)
        _tell([each for name in shown for each in board.unranked_on(name) if each.run.local])
    return board


def ranking_of(
    board: Board, task: str | Path | Task, runs: Runs | None = None, recipe: str | None = None
) -> Ranking:
    if recipe not in (None, *RECIPES):
        raise ArenaError(f"There is no recipe '{recipe}'. {suggest(str(recipe), RECIPES)}")
    left_out: list[Unranked] = []
    if runs is not None:
        board, left_out = add_runs(board, load_task(task), runs)
    key = board.key_of(task)
    names = dict.fromkeys([key, board.ranked[key][0].result.task.name])
    local = [each for name in names for each in board.unranked_on(name) if each.run.local]
    _tell(local + [each for each in left_out if each not in local])
    if recipe is None:
        return Ranking(board, key)
    ranking = Ranking(board, key, keep=lambda each: each.recipe == recipe or bool(each.label))
    if not ranking.shown:
        raise ArenaError(f"No model on {key} has the recipe '{recipe}'.")
    return ranking


def require_task(task: object, **options: object) -> None:
    if task is None and (given := [name for name, value in options.items() if value]):
        raise ArenaError(f"{given[0]} is for one task's ranking. Name the task as well.")


def _write(path: Path, content: str | bytes) -> None:
    try:
        write_file(path, content)
    except OSError as error:
        raise ArenaError(f"{path} cannot be written: {error.strerror}.") from error


def write_figure(ranking: Ranking, path: str | Path) -> None:
    from pcgarena.reports.chart.figure import as_figure, format_of

    path = Path(path).expanduser()
    _write(path, as_figure(task_figure(ranking), format_of(path)))


def _format_of(path: Path) -> str:
    forms = {f".{suffix}": form for form, (_, suffix) in FILES.items()}
    if path.suffix.lower() not in forms:
        raise ArenaError(f"A table's name must end in one of {', '.join(forms)}, unlike {path}.")
    return forms[path.suffix.lower()]


def leaderboard(
    task: str | Path | Task | None = None,
    *,
    local: bool = False,
    with_runs: Runs | None = None,
    recipe: str | None = None,
    figure: str | Path | None = None,
    out: str | Path | None = None,
) -> "DataFrame":
    """One task's ranking, best first, or with no task each model's mean rank and scores.

    The columns are those of `pcgarena leaderboard --format csv`. `attrs["leaderboard"]` holds the
    folder that was read.

    Args:
        task: A task's name or folder.
        local: Add every whole run of a model's folder that was made on this machine.
        with_runs: Set these among the rows, marked as unverified. Each is what `evaluate` returned,
            the folder that it wrote, or a model's name. A dictionary gives each one a title.
        recipe: Keep only the models under the "shared" recipe, or under their "own".
        figure: Draw the ranking in this .pdf, .svg or .png file.
        out: Write the table to this .tex, .md, .csv or .json file, or its citations to a .bib.
    """
    require_task(task, with_runs=with_runs, recipe=recipe, figure=figure)
    if (folder := paths.leaderboard()) != paths.shipped("leaderboard"):
        print(f"Using the leaderboard in {folder}", file=sys.stderr)
    path = Path(out).expanduser() if out else None
    board = read_board(Sources(local), task)
    if task is None:
        frame = as_frame(overall_table(board, overall_tasks(board), overall(board)))
        frame = frame.reindex(columns=frame.columns if len(frame) else ["model", "mean rank"])
        frame = frame.astype({"mean rank": float})
        if path:
            _write(path, overall_text(board, _format_of(path)))
    else:
        ranking = ranking_of(board, task, with_runs, recipe)
        frame = as_frame(ranking.table()).astype(dict.fromkeys(_COUNTS, "Int64"))
        # A notebook shows only the first few columns, so the interval goes beside the score.
        frame = frame[list(dict.fromkeys([*frame.columns[:3], "low", "high", *frame.columns]))]
        if path:
            _write(path, task_text(ranking, _format_of(path)))
        if figure:
            write_figure(ranking, figure)
    frame.attrs["leaderboard"] = str(folder)
    return frame
