"""eval and sweep."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option, Typer

import pcgarena
from pcgarena.cli import options as o
from pcgarena.cli import output

if TYPE_CHECKING:
    from pcgarena.results import Result

app = Typer()


@app.command("eval")
def evaluate(
    model: o.Model,
    task: o.Task,
    folds: o.Folds = None,
    seed: o.Seed = 0,
    seeds: o.Seeds = None,
    out: Annotated[
        Path | None, Option(help="A folder for result.json and predictions.csv.")
    ] = None,
    jobs: o.Jobs = None,
    assignments: o.Set = None,
    search: Annotated[
        list[str] | None,
        Option(metavar="KEY=A,B", help="Have each fold choose among values. May be repeated."),
    ] = None,
    recipe: Annotated[
        str | None,
        Option(help="'shared': use the shared front end, augmentation and training (Flax only)."),
    ] = None,
    no_cap: Annotated[bool, Option("--no-cap", help="Lift the card's cap on steps.")] = False,
    protocol: o.Protocol = None,
    publish: o.Publish = False,
    data: o.Data = None,
    time_limit: o.TimeLimit = 21600,
    memory_limit: o.MemoryLimit = 12,
    debug: Annotated[
        bool, Option("--debug", help="Run in this process, for breakpoint() and full tracebacks.")
    ] = False,
    json: o.Json = False,
) -> None:
    """Train a model on each fold of a task, and score it."""
    from pcgarena.models.settings import parse_search

    loaded, settings = pcgarena.load_task(task), o.settings(assignments)
    if no_cap:
        settings["max_steps"] = None
    # With --debug the model prints in this process, and must not spoil the JSON.
    with redirect_stdout(sys.stderr if json else sys.stdout):
        result = pcgarena.evaluate(
            loaded,
            model,
            folds=o.folds(folds),
            seed=seed,
            seeds=o.seeds(seeds),
            out=out,
            jobs=jobs,
            settings=settings,
            search=parse_search(search) if search else None,
            recipe=recipe,
            protocol=protocol,
            publish=publish,
            data=data,
            time_limit=time_limit,
            memory_limit=memory_limit,
            debug=debug,
        )
    if json:
        return print(result.to_json(**(_over_seeds(result) if seeds else {})), end="")
    print(output.printable(result.heading()))
    if result.protocol:
        print(result.protocol.description)
    if result.caveats:
        print(f"Not ranked: {'; '.join(result.caveats)}.")
    for note in result.training_notes():
        print(output.printable(note))
    if result.capped:
        print(f"Training was capped at {result.training[0].steps} steps; --no-cap lifts that.")
    print()
    output.show_scores(result, ranked=not result.protocol)
    if result.protocol and result.protocol.all_files:
        everything = result.protocol.all_files["accuracy"].value
        print(f"accuracy over training and test files together: {output.number(everything)}")
    output.show_unscored(loaded)
    if not result.protocol:
        output.show_shortcut(loaded)
        print(f"cost: {output.describe_cost(result.cost)}")
    if seeds and (over_seeds := result.seed_note()):
        print(f"\n{over_seeds}")


def _over_seeds(result: "Result") -> dict[str, Any]:
    """Each seed's ranking metric, and their mean with its interval."""
    values = [each.ranking.value for each in result.seeds]
    return {"seeds": values, "mean": result.mean.model_dump()}


@app.command()
def sweep(
    models: Annotated[list[str] | None, Argument(help="By default all, and the controls.")] = None,
    tasks: Annotated[
        list[str] | None, Option("--task", "-t", help="May be repeated. By default, all but demo.")
    ] = None,
    folds: o.Folds = None,
    seed: o.Seed = 0,
    seeds: o.Seeds = None,
    protocol: o.Protocol = None,
    out: Annotated[Path | None, Option(help="A folder for <task>/<model>/ results.")] = None,
    publish: o.Publish = False,
    latency: Annotated[
        bool, Option("--latency", help="Time each bundle here once all training has ended.")
    ] = False,
    jobs: o.Jobs = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    data: o.Data = None,
    time_limit: o.TimeLimit = 21600,
    memory_limit: o.MemoryLimit = 12,
    json: o.Json = False,
) -> None:
    """Run many models on many tasks, here or on a cluster."""
    done = pcgarena.sweep(
        tasks or (),
        models or (),
        folds=o.folds(folds),
        seed=seed,
        seeds=o.seeds(seeds),
        protocol=protocol,
        out=out,
        publish=publish,
        latency=latency,
        jobs=jobs,
        scheduler=scheduler,
        data=data,
        time_limit=time_limit,
        memory_limit=memory_limit,
    )
    if json:
        rows = list(map(_as_json, done.results))
        output.show_json(
            {"results": rows, "folds_trained": done.trained, "failures": done.failures}
        )
    else:
        output.show_table(("task", "model", "metric", "value", "seeds"), map(_as_row, done.results))
        print(f"\nFolds trained: {done.trained}. Failures: {len(done.failures)}.")
        for failure in done.failures:
            print(f"  {output.printable(failure)}")
    raise Exit(1 if done.failures else 0)


def _as_json(result: "Result") -> dict[str, Any]:
    names = {"task": result.task.name, "model": result.model.name, "decisions": result.decisions}
    tuned = result.tuned and result.tuned.model_dump(exclude={"resamples"})
    return {"metrics": result.metrics, **names, "tuned": tuned, **_over_seeds(result)}


def _as_row(result: "Result") -> tuple[object, ...]:
    metric = f"tuned {result.ranked_by}" if result.decisions == "tuned" else result.ranked_by
    seeds = "ignores its seed" if result.ignores_seed else len(result.seeds)
    return result.task.name, result.model.name, metric, output.number(result.mean.value), seeds
