"""Marks: what a reader should know about a result before trusting its score."""

from collections.abc import Iterable, Sequence

from pcgarena.results import Result
from pcgarena.standings.fitting import never_fitted

CONTROL = "control"
REIMPLEMENTED = "our reimplementation"
CAPPED = "budget-capped"
ONE_SEED = "seed 0 only"
UNFITTED = "never fitted its training set"
PRETRAINED = "pretrained"
VERIFIED = "verified"
SELF_REPORTED = "self-reported"
OUTSIDE_DATA = "outside data"
DEVELOPED = "developed on these recordings"

MEANINGS = {
    VERIFIED: "the project's own workflow produced the result",
    SELF_REPORTED: "the project's own workflow has not yet run it",
    CONTROL: "it never hears the heart",
    REIMPLEMENTED: "we built it from its paper, and its authors have not checked it",
    CAPPED: "training stopped short of the paper's epochs",
    ONE_SEED: "it lacks seed 1 or 2, so its interval leaves out the luck of training",
    UNFITTED: "its training loss fell by less than a quarter, from a poor recipe or a hard task",
    PRETRAINED: "it starts from weights that were trained before",
    OUTSIDE_DATA: "it used recordings from outside the task",
    DEVELOPED: "its design was chosen with these recordings at hand, which can flatter it",
}
# Marks that differ from task to task, for tables that have a column for each task.
SIGNS = {ONE_SEED: "*", CAPPED: "†", UNFITTED: "‡"}


def of(seeds: Sequence[Result], verified: bool) -> list[str]:
    """The marks of a model's results on one task."""
    first, found = seeds[0], []
    card, is_control = first.model.card, first.model.role == "control"
    if is_control:
        found.append(CONTROL)
    if any(result.capped for result in seeds):
        found.append(CAPPED)
    if sum(map(never_fitted, seeds)) > len(seeds) / 2:
        found.append(UNFITTED)
    if card.pretraining or card.pretrained_on:
        found.append(PRETRAINED)
    found.append(VERIFIED if verified else SELF_REPORTED)
    if card.outside_data:
        found.append(OUTSIDE_DATA)
    if card.developed_on_benchmark:
        found.append(DEVELOPED)
    if first.model.role == "baseline":
        found.append(REIMPLEMENTED)
    if len(seeds) == 1 and not (is_control or first.ignores_seed):
        found.append(ONE_SEED)
    return found


def about_seeds(rows: Iterable[Sequence[str]]) -> str:
    """A sentence that says which seeds the scores rest on, given each row's marks."""
    rows = list(rows)
    if all(CONTROL in row for row in rows):
        return "These are all controls, which never hear the heart."
    if ONE_SEED in shared(rows):
        return "Each score is from seed 0 alone, so its interval counts patients but not seeds."
    said = "A score is the mean of seeds 0, 1 and 2"
    if any(ONE_SEED in row for row in rows):
        said += f", unless it is marked {ONE_SEED}"
    return f"{said}. Its interval counts both seeds and patients."


def shared(rows: Iterable[Sequence[str]]) -> list[str]:
    """The marks that every model carries, which are said once and left off the rows."""
    models = [row for row in rows if CONTROL not in row]
    return [mark for mark in MEANINGS if models and all(mark in row for row in models)]
