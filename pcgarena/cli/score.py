"""score, compare and errors."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option, Typer

import pcgarena
from pcgarena.cli import options as o
from pcgarena.cli import output

app = Typer()

_RESAMPLES: Any = {"resamples": True, "tuned": {"resamples"}}
_RUN = "A table of answers or a folder of them, a result's folder, or a model's name."


@app.command()
def score(
    run: Annotated[str, Argument(help=_RUN)],
    task: o.Task,
    by: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Also score each group of this detail. May be repeated."),
    ] = None,
    folds: o.Folds = None,
    json: o.Json = False,
) -> None:
    """Score predictions that were made here or elsewhere, overall or by a detail such as age."""
    loaded = pcgarena.load_task(task)
    scores = pcgarena.score(loaded, run, folds=o.folds(folds), by=by or ())
    if json:
        return output.show_json(scores.model_dump(mode="json", exclude=_RESAMPLES))
    output.show_scores(scores)
    output.show_unscored(loaded)
    output.show_shortcut(loaded)
    for table in scores.tables()[1:]:
        print(f"\n{table.text()}")


@app.command()
def compare(
    a: Annotated[str, Argument(help=_RUN)],
    others: Annotated[list[str], Argument(metavar="B...", help="One or more of the same.")],
    task: o.Task,
    form: Annotated[
        Literal["text", "markdown", "csv", "latex"] | None,
        Option("--format", help="Give an ablation table, even of two runs."),
    ] = None,
    metrics: Annotated[
        list[str] | None,
        Option("--metric", help="Show this in place of the ranking metric. May be repeated."),
    ] = None,
    folds: o.Folds = None,
    json: o.Json = False,
) -> None:
    """Give A's scores less B's, with paired intervals.

    With more runs, --format or --metric, give an ablation table: each run's score, and that less
    the score of the base, A.
    """
    b = others if form or len(others) > 1 else others[0]
    found = pcgarena.compare(task, a, b, folds=o.folds(folds), metrics=metrics or ())
    if json:
        return output.show_json(found.to_dict())
    print(f"{found}\n" if form in (None, "text") else getattr(found, form)(), end="")


@app.command()
def errors(
    run: Annotated[str, Argument(help=_RUN)],
    task: o.Task,
    out: Annotated[Path, Option(help="The page to write. It holds audio.")] = Path("errors.html"),
    top: Annotated[int, Option(help="How many mistakes to give.")] = 20,
    folds: o.Folds = None,
    data: o.Data = None,
    json: o.Json = False,
) -> None:
    """Write a page of a run's most confident mistakes, each with its sound and spectrogram."""
    found = pcgarena.errors(task, run, out, top=top, folds=o.folds(folds), data=data)
    if json:
        return output.show_json(found)
    print(found)
