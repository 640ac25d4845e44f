"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from pcgarena.errors import ArenaError


def _one_seed(text: str) -> int:
    try:
        return int(text)
    except ValueError as error:
        hint = " To run several, give eval or sweep --seeds." if "," in text else ""
        raise ArenaError(f"--seed takes one whole number, not '{text}'.{hint}") from error


Task = Annotated[str, Option("--task", "-t", help="A task's name, or its folder.")]
Model = Annotated[str, Argument(help="A model's folder or name, such as baselines/wcnn.")]
Data = Annotated[Path | None, Option(help="A folder to search for corpora before any download.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Folds = Annotated[str | None, Option(help="Only these folds, such as 0,1.")]
Fold = Annotated[int, Option(help="The fold whose trained model to use.")]
Seed = Annotated[int, Option(parser=_one_seed, metavar="N", help="The seed of training.")]
Seeds = Annotated[
    str | None, Option(help="Run each of these seeds. The leaderboard ranks on the mean of 0,1,2.")
]
Jobs = Annotated[int | None, Option(min=1, help="Folds to run at once. By default, one per core.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a setting of the card. May be repeated."),
]
Protocol = Annotated[
    str | None, Option(help="'paper' or 'paper-grouped': a baseline's own protocol, never ranked.")
]
Map = Annotated[
    list[str] | None,
    Option(
        "--map",
        metavar="THEIRS=OURS",
        help="Score the model's class THEIRS as the task's class OURS. May be repeated.",
    ),
]
Publish = Annotated[bool, Option("--publish", help="Also write it under leaderboard/results.")]
TimeLimit = Annotated[float, Option(min=1, help="Seconds that one fold may take.")]
MemoryLimit = Annotated[float, Option(min=0.05, help="Gigabytes that one fold may use.")]


def _numbers(text: str | None, option: str) -> list[int] | None:
    try:
        return None if text is None else [int(part) for part in text.replace(",", " ").split()]
    except ValueError as error:
        raise ArenaError(f"{option} takes numbers such as 0,1, not '{text}'.") from error


def folds(text: str | None) -> list[int] | None:
    return _numbers(text, "--folds")


def seeds(text: str | None) -> list[int] | None:
    return _numbers(text, "--seeds")


def settings(assignments: list[str] | None) -> dict[str, Any]:
    from pcgarena.models.settings import parse

    return parse(assignments or [])
