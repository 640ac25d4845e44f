"""robustness: how a model's answers change as the sound gets worse."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output
from pcgarena.errors import ArenaError

if TYPE_CHECKING:
    from pcgarena.results.robustness import Robustness

app = Typer()


@app.command(short_help="Count the murmurs that a model misses in noise.")
def robustness(
    model: Annotated[
        str | None,
        Argument(help="A name in the zoo, or a bundle. By default, the one that `predict` uses."),
    ] = None,
    task: Annotated[
        str | None, Option("--task", "-t", help="A task's name, or its folder.")
    ] = None,
    pairs: o.Map = None,
    noise: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also add these sounds of your own.")
    ] = None,
    recordings: Annotated[
        int | None, Option(min=2, help="The size of the sample. By default, 180.")
    ] = None,
    seed: Annotated[int, Option(min=0, help="It chooses the sample and the noises.")] = 0,
    publish_zoo: Annotated[
        bool,
        Option("--publish-zoo", help="Bring leaderboard/robustness up to date for the whole zoo."),
    ] = False,
    data: o.Data = None,
    json: o.Json = False,
) -> None:
    """Add noise and other faults to a task's recordings, and count the murmurs that are missed."""
    from pcgarena.harness import robustness as harness

    if publish_zoo:
        if model or task or pairs or noise or recordings or seed:
            raise ArenaError("--publish-zoo always measures alike. Give it only --data or --json.")
        zoo = harness.publish_zoo(data)
        return output.show_json(zoo) if json else _show_zoo(zoo)
    if task is None:
        raise ArenaError(
            "Name a task, as in --task circor2022-transfer. `pcgarena tasks` lists them."
        )
    size = recordings or harness.RECORDINGS
    figures = harness.robustness(
        model, task, map=pairs or (), noise=noise, recordings=size, seed=seed, data=data
    )
    return output.show_json(figures) if json else _show(figures)


def _show(figures: "Robustness") -> None:
    from pcgarena.scoring.display import describe_estimate

    heading = f"{figures.model} on {figures.recordings:,} recordings of {figures.task.name}"
    print(
        output.printable(heading) + f": {figures.normal:,} normal, {figures.abnormal:,} abnormal\n"
    )
    aucs = ("auc",) if figures.clean.auc == figures.clean.source_auc else ("auc", "source_auc")
    shares = ("sensitivity", "specificity", "unsure", "missed", "missed_unguarded")
    output.show_table(
        ("condition", *(name.replace("_", " ") for name in (*aucs, *shares))),
        (
            (
                each.title,
                *(output.number(getattr(each, name)) for name in aucs),
                *(output.number(getattr(each, name), ".0%") for name in shares),
            )
            for each in figures.conditions
        ),
    )
    print(
        f"\nDegraded AUC, the mean over the kinds: {describe_estimate(figures.degraded_auc)}",
        "unsure: the normal recordings that get no class.",
        f"missed: of the {figures.found:,} found abnormal when clean, those now called normal.",
        'missed unguarded: the same, if "cannot tell" and "no heartbeat found" were never said.',
        sep="\n",
    )
    if figures.heard:
        print(f"This is not a test: the model was trained on {figures.heard:,} of the recordings.")
    if figures.task.synthetic:
        print("The task is synthetic, so this says nothing about real hearts.")


def _show_zoo(zoo: list["Robustness"]) -> None:
    from pcgarena.scoring.display import describe_estimate

    output.show_table(
        ("model", "clean source AUC", "degraded AUC", "most missed", "in"),
        (
            (
                each.model,
                output.number(each.clean.source_auc),
                describe_estimate(each.degraded_auc),
                output.number(each.worst.missed, ".0%"),
                each.worst.title,
            )
            for each in zoo
        ),
    )
