"""score and compare."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Typer

import pcgarena
from pcgarena.cli import options as o
from pcgarena.cli import output

app = Typer()

_RESAMPLES: Any = {"resamples": True, "tuned": {"resamples"}}


@app.command()
def score(
    predictions: Annotated[Path, Argument(help="A table of answers, or a folder of them.")],
    task: o.Task,
    folds: o.Folds = None,
    json: o.Json = False,
) -> None:
    """Score predictions that were made elsewhere."""
    scores = pcgarena.score(task, predictions, folds=o.folds(folds))
    if json:
        return output.show_json(scores.model_dump(mode="json", exclude=_RESAMPLES))
    loaded = pcgarena.load_task(task)
    output.show_scores(scores)
    output.show_unscored(loaded)
    output.show_shortcut(loaded)


@app.command()
def compare(
    a: Annotated[str, Argument(help="A model, a result's folder or a predictions file.")],
    b: Annotated[str, Argument(help="Another.")],
    task: o.Task,
    folds: o.Folds = None,
    json: o.Json = False,
) -> None:
    """Give A's scores less B's, with paired intervals."""
    differences = pcgarena.compare(task, a, b, folds=o.folds(folds))
    if json:
        leaders = {name: differences.better(name) for name in differences}
        return output.show_json(
            {"a": a, "b": b, "metrics": differences, "better": leaders}
            | {"seeds": differences.seeds, "decisions": differences.decisions}
        )
    header, *rows = differences.rows()
    print(output.printable(f"{a} less {b}") + "\n")
    output.show_table(header, rows)
    print("", *map(output.printable, differences.notes()), sep="\n")
