"""The figures of `robustness`, from each recording's answer under each condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcgarena.scoring.bootstrap import Bootstrap, Estimate, estimate
from pcgarena.scoring.evidence import Evidence


@dataclass(frozen=True)
class Trial:
    """The answers are (conditions, recordings), with the clean condition first."""

    abnormal: np.ndarray
    groups: np.ndarray
    sources: np.ndarray
    p_abnormal: np.ndarray
    # Whether the model's class is a normal one, and whether the verdict is that class.
    says_normal: np.ndarray
    has_class: np.ndarray

    @cached_property
    def found(self) -> np.ndarray:
        return self.abnormal & ~self.says_normal[0] & self.has_class[0]

    def figures(self, condition: int) -> dict[str, float | None]:
        normal, given = self.says_normal[condition], self.has_class[condition]
        once = np.ones((len(normal), 1))
        figures = {
            "auc": self._auc(condition, np.ones(len(normal), bool), once)[0],
            "source_auc": self._source_auc(condition, once)[0],
            "sensitivity": _share(~normal & given, self.abnormal),
            "specificity": _share(normal & given, ~self.abnormal),
            "unsure": _share(~given, ~self.abnormal),
            "missed": _share(normal & given, self.found),
            "missed_unguarded": _share(normal, self.found),
        }
        return {name: None if np.isnan(x) else round(float(x), 6) for name, x in figures.items()}

    def mean_source_auc(self, kinds: Sequence[Sequence[int]]) -> Estimate:
        """The mean over the kinds of the mean over each kind's conditions. Groups are resampled."""

        def mean(_: Evidence, weights: np.ndarray) -> dict[str, np.ndarray]:
            each = [np.mean([self._source_auc(at, weights) for at in kind], 0) for kind in kinds]
            return {"mean": np.mean(each, axis=0)}

        clean, zeros = self.p_abnormal[0], np.zeros(len(self.abnormal), int)
        evidence = Evidence(
            classes=("normal", "abnormal"),
            positive=1,
            probabilities=np.column_stack([1 - clean, clean]),
            labels=self.abnormal.astype(int),
            groups=self.groups,
            sources=self.sources,
            folds=zeros,
            quality=zeros,
        )
        drawn = estimate(Bootstrap(evidence).draws(metrics=mean)["mean"])
        # Resamples that all agree, as those of a few patients do, show nothing of the uncertainty.
        return (
            Estimate(value=drawn.value, low=None, high=None) if drawn.low == drawn.high else drawn
        )

    def _auc(self, condition: int, among: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """One value for each column of (recordings, resamples) weights."""
        ill, well, p = among & self.abnormal, among & ~self.abnormal, self.p_abnormal[condition]
        wins = (np.sign(p[ill, None] - p[well]) + 1) / 2
        with np.errstate(invalid="ignore"):
            pairs = weights[ill].sum(axis=0) * weights[well].sum(axis=0)
            return (weights[ill] * (wins @ weights[well])).sum(axis=0) / pairs

    def _source_auc(self, condition: int, weights: np.ndarray) -> np.ndarray:
        each = [self._auc(condition, self.sources == s, weights) for s in np.unique(self.sources)]
        with np.errstate(invalid="ignore"):
            return np.nansum(each, axis=0) / np.isfinite(each).sum(axis=0)


def _share(flags: np.ndarray, among: np.ndarray) -> float:
    return float(flags[among].mean()) if among.any() else np.nan
