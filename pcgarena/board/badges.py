"""Badges: what a reader should know about a result before trusting its score.

Pages and exports call them marks. In the code, a mark is only what results/marks.py verifies.
"""

from collections.abc import Sequence

import numpy as np

from pcgarena.results import FoldTraining, Result

CONTROL = "control"
REIMPLEMENTED = "our reimplementation"
CAPPED = "budget-capped"
ONE_SEED = "seed 0 only"
UNFITTED = "never fitted its training set"
PRETRAINED = "pretrained"
VERIFIED = "verified"
SELF_REPORTED = "self-reported"
UNVERIFIED = "unverified"
OUTSIDE_DATA = "outside data"
TUNED_ON = "tuned on"
MEANINGS = {
    VERIFIED: "the project's own workflow produced the result",
    SELF_REPORTED: "the project's own workflow has not yet run it",
    UNVERIFIED: "a run of your own, which is not part of the published leaderboard",
    CONTROL: "it never hears the heart, and has no rank",
    REIMPLEMENTED: "pcgarena built it from its paper, and its authors have not checked it",
    CAPPED: "training stopped short of the paper's epochs",
    ONE_SEED: "it lacks seed 1 or 2, so its interval leaves out the luck of training",
    UNFITTED: "its training loss fell by less than a quarter",
    PRETRAINED: "it starts from weights that were trained before",
    OUTSIDE_DATA: "it used recordings from outside the task",
    TUNED_ON: "its design followed scores on a corpus tested here, which can flatter it",
}
# For tables with no room for a badge's words.
SIGNS = {
    ONE_SEED: "*",
    CAPPED: "†",
    UNFITTED: "‡",
    PRETRAINED: "§",
    OUTSIDE_DATA: "¶",
    TUNED_ON: "◊",
}

_FALL = 0.75
# A run of this many epochs has its second count as early too, since a first can be wild.
_LONG_RUN = 10


def _guessing_loss(result: Result) -> float:
    recipe = result.recipe.get("training") or {}
    counts = np.sum(result.confusion, axis=1)
    if recipe.get("balance", "none") != "none":
        counts = np.ones(len(counts))
    shares = counts[counts > 0] / counts.sum()
    if recipe.get("loss") == "squared_error":
        return float(1 - shares @ shares)
    return float(-shares @ np.log(shares))


def _fitted(fold: FoldTraining, result: Result) -> bool | None:
    """Whether its training loss fell to three quarters of where it began, if the curve can tell.

    It begins at its early loss, or if it is higher, at that of guessing by the classes' shares.
    """
    losses = [loss for loss in fold.curves.get("loss", ()) if loss is not None]
    if fold.fitted is not None or len(losses) < 2:
        return fold.fitted
    early = min(losses[:2]) if len(losses) >= _LONG_RUN else losses[0]
    return min(losses) <= _FALL * max(early, _guessing_loss(result))


def never_fitted(result: Result) -> bool:
    """Whether more than half of the folds failed to fit. A model with no curves is not marked."""
    verdicts = [_fitted(fold, result) for fold in result.training]
    return verdicts.count(False) > len(verdicts) / 2


def of(seeds: Sequence[Result], verified: bool, local: bool) -> list[str]:
    """The badges of a model's results on one task."""
    first = seeds[0]
    card, is_control = first.model.card, first.model.role == "control"
    pretrained = card.pretraining or card.pretrained_on
    # A pretrained baseline runs its paper's own weights, so we did not rebuild it.
    rebuilt = (card.first_author or card.citation) and not pretrained
    earned = {
        CONTROL: is_control,
        CAPPED: any(result.capped for result in seeds),
        UNFITTED: sum(map(never_fitted, seeds)) > len(seeds) / 2,
        PRETRAINED: pretrained,
        VERIFIED: verified,
        SELF_REPORTED: not verified,
        UNVERIFIED: local,
        OUTSIDE_DATA: card.outside_data,
        TUNED_ON: first.tuned_on,
        REIMPLEMENTED: first.model.role == "baseline" and rebuilt,
        ONE_SEED: len(seeds) == 1 and not (is_control or first.ignores_seed),
    }
    return [badge for badge, holds in earned.items() if holds]
