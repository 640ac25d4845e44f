"""train and test: fit a model once, and try it on another clinic's recordings."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import pcgarena
from pcgarena.cli import options as o
from pcgarena.cli import output

app = Typer()


@app.command(short_help="Fit a model on a whole task, and write a bundle.")
def train(
    model: o.Model,
    task: o.Task,
    out: Annotated[
        Path | None, Option(help="A file or folder. By default, MODEL-TASK.pcgb.")
    ] = None,
    seed: o.Seed = 0,
    assignments: o.Set = None,
    data: o.Data = None,
    time_limit: o.TimeLimit = 21600,
    memory_limit: o.MemoryLimit = 12,
    json: o.Json = False,
) -> None:
    """Fit a model on all of a task's training recordings, and write a bundle."""
    from pcgarena.harness.plan.evaluation import Conditions
    from pcgarena.harness.plan.job import Limits
    from pcgarena.harness.train import train_with_cost

    conditions = Conditions(data, Limits(time_limit, memory_limit))
    path, cost = train_with_cost(task, model, out, seed, o.settings(assignments), conditions)
    if json:
        return output.show_json({"bundle": str(path), "cost": cost})
    print(f"Wrote {path}: {output.describe_cost(cost)}; parity {cost.parity:g}")


@app.command()
def test(
    task: o.Task,
    bundle: Annotated[
        str | None,
        Argument(help="A name in the zoo, or a .pcgb file. By default, the one `predict` uses."),
    ] = None,
    pairs: o.Map = None,
    folds: o.Folds = None,
    out: Annotated[Path | None, Option(help="Write each recording's answer to this CSV.")] = None,
    data: o.Data = None,
    json: o.Json = False,
) -> None:
    """Score a finished bundle on a task, with no training."""
    from pcgarena.scoring.display import describe_estimate
    from pcgarena.storage import Outputs

    outputs = Outputs("test")
    if out:
        outputs.require(out)
    scores = pcgarena.test(bundle, task, map=pairs or (), folds=o.folds(folds), data=data)
    if out:
        outputs.write({out: scores.predictions_csv()})
    if json:
        figures = scores.model_dump(mode="json", exclude={"resamples"})
        return output.show_json({"warning": scores.warning} | figures)
    print("\n".join(map(output.printable, [scores.heading(), *scores.notes()])) + "\n")
    as_ranked = scores.classes == pcgarena.load_task(task).classes
    output.show_scores(scores, ranked=scores.is_test and as_ranked, by_source=True)
    if len(scores.by_fold) > 1:
        print("\nAbove, auc and ap rank within each fold, as the leaderboard does. Across folds:")
        several = scores.across_folds_by_source if len(scores.by_source) > 1 else {}
        output.show_table(
            ("source", "auc", "ap"),
            (
                (source, describe_estimate(each["auc"]), describe_estimate(each["ap"]))
                for source, each in [("all", scores.across_folds), *several.items()]
            ),
        )
