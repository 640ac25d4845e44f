"""Plain tables and JSON on standard output."""

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from pcgarena.messages import printable as printable
from pcgarena.tabular import Table

if TYPE_CHECKING:
    from pcgarena.results import Cost
    from pcgarena.scoring.report import Scores
    from pcgarena.tasks.task import Task


def show_json(value: Any) -> None:
    print(json.dumps(value, indent=1, default=lambda each: each.model_dump(mode="json")))


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(Table(header, [list(map(str, row)) for row in rows]).text())


def number(value: float | None, form: str = ".3f") -> str:
    return "-" if value is None else format(value, form)


def show_scores(scores: "Scores", ranked: bool = True, by_source: bool = False) -> None:
    from pcgarena.scoring.display import describe_estimate, score_rows

    header, *rows = score_rows(scores, ranked)
    show_table(header, rows)
    print()
    counts = zip(scores.classes, scores.confusion, strict=True)
    if scores.tuned:
        print("With untuned decisions:")
    show_table(("truth \\ decision", *scores.classes), ((name, *row) for name, row in counts))
    print()
    if by_source or scores.ranked_by == "source_auc":
        names = ("auc", "sensitivity", "specificity")
        show_table(
            ("source", f"{scores.unit}s", *names),
            (
                (
                    source or "all",
                    part.count,
                    *(describe_estimate(part.metrics[name]) for name in names),
                )
                for source, part in scores.by_source.items()
            ),
        )
        print()
    folds = (number(each.metrics[scores.ranked_by].value) for each in scores.by_fold.values())
    untuned = " (untuned)" if scores.decisions == "tuned" else ""
    print(f"{scores.ranked_by}{untuned} by fold: {', '.join(folds)}")


def show_unscored(task: "Task") -> None:
    if unscored := len(task.unscored):
        print(f"version {task.card.version} of the task leaves {unscored:,} recordings unscored")


def show_shortcut(task: "Task") -> None:
    if shortcut := task.card.shortcut:
        print(printable(f"known shortcut: {shortcut.description} scores {shortcut.value:.3f}"))


def describe_cost(cost: "Cost") -> str:
    return printable(cost.describe())
