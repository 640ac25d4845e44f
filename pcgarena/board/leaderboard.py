"""The leaderboard from Python, and what the command shares with it."""

import re
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pcgarena import paths
from pcgarena.board import costs
from pcgarena.board.chart import FIGURE_FORMATS, MAKER
from pcgarena.board.contender import RECIPES
from pcgarena.board.exports import FILES, written
from pcgarena.board.loading import Board, Unranked, load_board
from pcgarena.board.mean_ranks import MeanRanks
from pcgarena.board.own_runs import Runs, add_runs
from pcgarena.board.ranking import Ranking
from pcgarena.board.reading import Sources
from pcgarena.board.standings import overall, overall_tasks
from pcgarena.errors import ArenaError, suggest
from pcgarena.storage import require_output, write_file
from pcgarena.tabular import LATEX_START, one_line
from pcgarena.tasks.citations import bibtex
from pcgarena.tasks.task import Task, load_task, task_names

if TYPE_CHECKING:
    from pandas import DataFrame

# How each kind of table starts.
_STARTS = {
    "csv": "rank,model,|model,mean rank,",
    "json": r'\[\s+{\s+("rank": \w+,\s+"model"|"model": .*\s+"mean rank")',
    "markdown": r"\| (rank \| )?title \| paper \|",
    "latex": re.escape(LATEX_START),
}


def _tell(unranked: list[Unranked]) -> None:
    """A user's run is never dropped without a word."""
    for run, why in unranked:
        result = run.result
        said = f"Not ranked: {result.model.name} on {result.task.name} ({why})."
        if result.changes or result.is_object:
            said += " `--task` and `--with` can set it among the rows."
        print(one_line(said), file=sys.stderr)


def _read(sources: Sources) -> Board:
    board = load_board(sources)
    for problem in board.problems:
        print(f"Left out: {problem}", file=sys.stderr)
    return board


def _name_of(task: str | Path | Task) -> str:
    """A key of the board, such as `ward@1a2b3c4d`, is no task that can be loaded."""
    if task not in task_names():
        with suppress(ArenaError):
            return load_task(task).name
    return Path(str(task)).name.partition("@")[0] or "."


def _ranking(
    board: Board, task: str | Path | Task, runs: Runs | None, recipe: str | None
) -> Ranking:
    if recipe not in (None, *RECIPES):
        raise ArenaError(f"There is no recipe '{recipe}'. {suggest(str(recipe), RECIPES)}")
    left_out: list[Unranked] = []
    if runs is not None:
        board, left_out = add_runs(board, load_task(task), runs)
    key = board.key_of(task)
    local = [each for each in board.unranked_on(key) if each.run.local]
    _tell(local + [each for each in left_out if each not in local])
    ranking = Ranking(board, key, keep=lambda e: recipe in (None, e.recipe) or bool(e.label))
    if not ranking.shown:
        raise ArenaError(f"No model on {key} has the recipe '{recipe}'.")
    return ranking


def table_of(
    sources: Sources, task: str | Path | Task | None, runs: Runs | None, recipe: str | None
) -> Ranking | MeanRanks:
    if task is not None:
        return _ranking(_read(replace(sources, task=_name_of(task))), task, runs, recipe)
    board = _read(sources)
    tasks = overall_tasks(board)
    _tell([each for name in tasks for each in board.unranked_on(name) if each.run.local])
    return MeanRanks(board, tasks, overall(board))


def require_task(task: object, **options: object) -> None:
    if task is None and (given := [name for name, value in options.items() if value]):
        raise ArenaError(f"{given[0]} is for one task's ranking. Name the task as well.")


def figure_format(path: Path) -> str:
    """It also checks that the file may be written."""
    if (form := path.suffix.lower()[1:]) not in FIGURE_FORMATS:
        raise ArenaError(f"A figure's name must end in .pdf, .svg or .png, and {path}'s does not.")
    require_output(path, lambda file: MAKER.encode() in file.read_bytes())
    return form


def _is_table(file: Path, form: str) -> bool:
    text = file.read_text("utf-8")
    if form in _STARTS:
        return bool(re.match(_STARTS[form], text))
    # A user may have added references of their own to ours.
    ours = bibtex(map(load_task, task_names()))
    return all(entry in ours for entry in text.split("\n\n"))


def _table_format(path: Path) -> str:
    forms = {f".{suffix}": form for form, (_, suffix) in FILES.items()}
    if not (form := forms.get(path.suffix.lower(), "")):
        raise ArenaError(f"A table's name must end in one of {', '.join(forms)}, unlike {path}.")
    require_output(path, lambda file: _is_table(file, form))
    return form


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
    import pandas as pd

    require_task(task, with_runs=with_runs, recipe=recipe, figure=figure)
    if (folder := paths.leaderboard()) != paths.shipped("leaderboard"):
        print(f"Using the leaderboard in {folder}", file=sys.stderr)
    out, figure = (Path(name).expanduser() if name else None for name in (out, figure))
    form, drawn_as = _table_format(out) if out else "", figure_format(figure) if figure else ""
    shown = table_of(Sources(local), task, with_runs, recipe)
    if out:
        write_file(out, written(shown, form))
    if isinstance(shown, Ranking):
        if figure:
            write_file(figure, shown.figure(drawn_as))
        frame = pd.DataFrame(shown.records).astype(dict.fromkeys(("rank", *costs.COUNTS), "Int64"))
    else:
        frame = pd.DataFrame(shown.records or {"model": [], "mean rank": []})
        frame = frame.astype({"mean rank": float})
    frame.attrs["leaderboard"] = str(folder)
    return frame
