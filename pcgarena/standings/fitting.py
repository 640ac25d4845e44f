"""Whether a model fitted its own training set, judged from a result's training curves.

A fold is fitted if its training loss fell to three quarters of where it began. It begins at its
early loss, or at the loss of guessing by the classes' shares if that is higher.
"""

import numpy as np
from scipy.special import entr

from pcgarena.results import FoldTraining, Result

_FALL = 0.75
# A run of this many epochs has its second count as early too, since a first can be wild.
_LONG_RUN = 10


def _guessing_loss(result: Result) -> float:
    recipe = result.recipe.get("training") or {}
    counts = np.sum(result.confusion, axis=1)
    if recipe.get("balance", "none") != "none":
        counts = np.ones(len(counts))
    shares = counts / counts.sum()
    if recipe.get("loss") == "squared_error":
        return float(1 - shares @ shares)
    return float(entr(shares).sum())


def _fitted(fold: FoldTraining, guessing_loss: float) -> bool | None:
    """None where the fold has too short a curve to tell."""
    if fold.fitted is not None:
        return fold.fitted
    losses = [loss for loss in fold.curves.get("loss", ()) if loss is not None]
    if len(losses) < 2:
        return None
    early = min(losses[:2]) if len(losses) >= _LONG_RUN else losses[0]
    return min(losses) <= _FALL * max(early, guessing_loss)


def never_fitted(result: Result) -> bool:
    """Whether more than half of the folds failed to fit. A model with no curves is not marked."""
    if not result.training:
        return False
    guessing_loss = _guessing_loss(result)
    verdicts = [_fitted(fold, guessing_loss) for fold in result.training]
    return verdicts.count(False) > len(verdicts) / 2
