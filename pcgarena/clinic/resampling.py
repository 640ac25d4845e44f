"""The AUC, sensitivity and specificity of many models at once, on one bootstrap of patients."""

import numpy as np

from pcgarena.clinic.cohort import ABNORMAL, NORMAL
from pcgarena.clinic.summary import Figures
from pcgarena.scoring.bootstrap import Bootstrap, Draws, estimates
from pcgarena.scoring.exact import widen
from pcgarena.scoring.metrics import Evidence, ratio

# The AUC on each resample, for differences. In "auc", an exact interval may stand in for those.
PAIRED = "paired auc"


def figures(draws: Draws) -> Figures:
    return Figures(**estimates(draws))


def _evidence(ill: np.ndarray, scores: np.ndarray | None = None) -> Evidence:
    """Resampling needs no scores. An exact interval for an AUC needs to know that they differ."""
    blank, each = np.zeros(len(ill)), np.arange(len(ill))
    answers = np.column_stack([blank, blank if scores is None else scores])
    return Evidence((NORMAL, ABNORMAL), 1, answers, ill.astype(int), each, blank, blank, blank)


def _ordered_pairs(scores: np.ndarray, ill: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(models, resamples): the pairs in which the ill patient scores higher. A tie is half."""
    of_ill, of_well = weights[ill], weights[~ill]
    ordered = np.zeros((scores.shape[1], weights.shape[1]))
    below = np.zeros((len(of_well) + 1, weights.shape[1]))
    for at, (high, low) in enumerate(zip(scores[ill].T, scores[~ill].T, strict=True)):
        order = low.argsort()
        np.cumsum(of_well[order], axis=0, out=below[1:])
        ends = (low[order].searchsorted(high, side) for side in ("left", "right"))
        ordered[at] = np.einsum("pr,pr->r", of_ill, sum(below[end] for end in ends)) / 2
    return ordered


class Resampler:
    """`measure` gives the same figures, but with a dozen others for one model at a time."""

    def __init__(self, ill: np.ndarray) -> None:
        self.ill, self._bootstrap = ill, Bootstrap(_evidence(ill))

    def draws(
        self,
        scores: np.ndarray,
        flagged: np.ndarray | None = None,
        among: tuple[np.ndarray, np.ndarray] | None = None,
        strata: np.ndarray | None = None,
    ) -> list[Draws]:
        """The draws for each column of (patients, models) scores and decisions.

        `among` is some of the patients, in order, and whether each is ill. With `strata`, an AUC
        compares only patients of the same stratum.
        """
        patients, ill = among or (np.arange(len(self.ill)), self.ill)
        strata = np.zeros(len(ill)) if strata is None else strata
        parts = [strata == each for each in np.unique(strata)]

        def measure(_: Evidence, weights: np.ndarray) -> Draws:
            ordered = sum(_ordered_pairs(scores[p], ill[p], weights[p]) for p in parts)
            pairs = sum(((p & ill) @ weights) * ((p & ~ill) @ weights) for p in parts)
            found = {"all/auc": ratio(np.asarray(ordered), np.asarray(pairs))}
            if flagged is not None:
                found["all/sensitivity"] = ratio((flagged.T & ill) @ weights, ill @ weights)
                found["all/specificity"] = ratio((~flagged.T & ~ill) @ weights, ~ill @ weights)
            return found

        together = self._bootstrap.draws(np.isin(np.arange(len(self.ill)), patients), measure)
        each = [
            {name.removeprefix("all/"): values[at] for name, values in together.items()}
            for at in range(scores.shape[1])
        ]
        # A stratum with one kind of patient adds no pair, and so no certainty, to an AUC.
        rows, compared = _evidence(ill), np.isin(strata, np.intersect1d(strata[ill], strata[~ill]))
        for draws, of_one in zip(each, scores.T, strict=True):
            draws[PAIRED] = draws["auc"].copy()
            widen(draws, rows)
            if draws["auc"][0] in (0, 1):
                widen({"auc": draws["auc"]}, _evidence(ill[compared], of_one[compared]))
        return each
