"""Write the tables that the README and the docs take from the results, or check them."""

import argparse
import re
import sys
from functools import cache
from pathlib import Path

from pcgarena import results
from pcgarena.board.claims import claims
from pcgarena.board.entries import Board, Entry, Sources, load_board
from pcgarena.board.export import export
from pcgarena.board.ranking import standings
from pcgarena.board.tables import TITLES, Rows, interval
from pcgarena.scoring.bootstrap import Bootstrap, Draws, estimate
from pcgarena.scoring.predictions import read_predictions
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import load_task

TRANSFER = "physionet2016-transfer"
LUBDUB_TARGETS = {
    ("physionet2016", "balanced_accuracy"): 0.92,
    ("physionet2016", "source_auc"): 0.87,
    (TRANSFER, "source_auc"): 0.78,
    ("pascal", "balanced_accuracy"): 0.68,
    ("yaseen2018", "balanced_accuracy"): 0.92,
    ("murmur", "ap"): 0.78,
}


def headline(board: Board) -> Rows:
    rows = []
    for task, entries in board.ranked.items():
        ordered = [standing.entry for standing in standings(entries)]
        models, controls = ([e for e in ordered if e.is_control == c] for c in (False, True))
        if models:
            metric = models[0].result.ranked_by
            rows.append(
                {
                    "task": task,
                    "ranked by": TITLES[metric],
                    "models run": len(models),
                    "leader": models[0].name,
                    "score": models[0].score,
                    "95% interval": interval(models[0].result.metrics[metric]),
                    "best control": controls[0].score if controls else None,
                }
            )
    return rows


def reproductions(board: Board) -> Rows:
    return [
        {"model": c.model, "data": c.task, "metric": TITLES[c.metric], "claimed": c.claimed}
        | {"reproduced": c.reproduced, "gap": c.reproduced and f"{c.reproduced - c.claimed:+.3f}"}
        | {"grouped": c.grouped, "our task": c.on_task, "notes": c.notes}
        for c in claims(board)
    ]


@cache
def _draws(task: str, folder: Path) -> Draws:
    path = folder / results.PREDICTIONS
    return Bootstrap(read_predictions(path, task_plan(load_task(task))).evidence()).draws()


def _lead(ours: Entry, other: Entry, metric: str) -> str:
    first, second = (_draws(e.result.task.name, e.folder)[metric] for e in (ours, other))
    gap = estimate(first - second)
    return f"{gap.value:+.3f} ({interval(gap, '+.3f')})"


def _against(entries: list[Entry], metric: str) -> dict[str, object]:
    named = {entry.name: entry for entry in entries}
    ours, run = named["lubdub"], [e for e in entries if e.result.model.role == "baseline"]
    best = max(run, key=lambda entry: entry.result.metrics[metric].value or 0, default=None)
    score = ours.result.metrics[metric].value or 0
    beaten = [entry for entry in run if (entry.result.metrics[metric].value or 0) < score]
    fold_0 = ours.result.by_fold["0"].metrics[metric].value
    return {
        "lubdub": score,
        "fold 0 alone": None if ours.result.task.name == TRANSFER else fold_0,
        "lead over the reference": _lead(ours, named["reference"], metric),
        "baselines beaten": f"{len(beaten)} of {len(run)}",
        "of those, capped": ", ".join(sorted(e.name for e in beaten if e.result.capped)) or "none",
        "the best": best and best.name + ", capped" * best.result.capped,
        "lead over it": best and _lead(ours, best, metric),
    }


def lubdub(board: Board) -> Rows:
    return [
        {"task": task, "metric": TITLES[metric], "target": f"{target:.2f}"}
        | _against(board.ranked[task], metric)
        for (task, metric), target in LUBDUB_TARGETS.items()
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check, board, stale = parser.parse_args().check, load_board(Sources()), []
    for path, rows in (
        (Path("README.md"), headline(board)),
        (Path("docs/papers.md"), reproductions(board)),
        (Path("docs/lubdub.md"), lubdub(board)),
    ):
        before, _, after = re.split(
            r"(?s)<!-- generated -->(.*)<!-- end -->", text := path.read_text("utf-8")
        )
        fresh = f"{before}<!-- generated -->\n{export(rows, 'markdown')}<!-- end -->{after}"
        if fresh != text and check:
            stale.append(path)
            print(f"The table in {path} is out of date. Run: python -m ci.tables")
        elif fresh != text:
            path.write_text(fresh, "utf-8", newline="\n")
    return int(bool(stale))


if __name__ == "__main__":
    sys.exit(main())
