"""The leaderboard as a pandas DataFrame."""

import sys
from pathlib import Path

import pandas as pd

from pcgarena import paths
from pcgarena.reports.tables import overall_table, task_key, task_table
from pcgarena.standings.entries import Sources, load_board
from pcgarena.tasks.task import Task


def leaderboard(task: str | Path | Task | None = None, *, local: bool = False) -> pd.DataFrame:
    """One task's ranking, best first, or with no task each model's mean rank and scores.

    The columns are those of `pcgarena leaderboard --format csv`. `local=True` adds your own runs.
    `attrs["leaderboard"]` holds the folder that was read.
    """
    folder, board = paths.leaderboard(), load_board(Sources(local))
    if folder != paths.shipped("leaderboard"):
        print(f"Using the leaderboard in {folder}", file=sys.stderr)
    for problem in board.problems:
        print(f"Left out: {problem}", file=sys.stderr)
    if task is None:
        frame = pd.DataFrame(overall_table(board) or {"model": [], "mean rank": []})
        frame = frame.astype({"mean rank": float})
    else:
        frame = pd.DataFrame(task_table(board, task_key(board, task)))
        counts = ("rank", "parameters", "FLOPs per window", "FLOPs per 10 s")
        frame = frame.astype(dict.fromkeys(counts, "Int64"))
        # A notebook shows only the first few columns, so the interval goes beside the score.
        frame = frame[list(dict.fromkeys([*frame.columns[:3], "low", "high", *frame.columns]))]
    frame.attrs["leaderboard"] = str(folder)
    return frame
