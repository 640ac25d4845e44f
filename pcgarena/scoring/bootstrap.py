"""95% intervals from a seeded bootstrap over groups, not recordings."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pcgarena.schema import Frozen
from pcgarena.scoring.exact import widen
from pcgarena.scoring.metrics import Evidence, measure, measure_parts
from pcgarena.scoring.registry import METRICS

RESAMPLES, SEED = 1000, 0
_AT_ONCE = 128

Draws = dict[str, np.ndarray]


class Estimate(Frozen):
    """All three are None when a metric is undefined."""

    value: float | None
    low: float | None
    high: float | None


def estimate(draws: np.ndarray) -> Estimate:
    """From the value on the real sample, followed by the values on the resamples."""
    defined = draws[1:][np.isfinite(draws[1:])]
    if np.isnan(draws[0]):
        return Estimate(value=None, low=None, high=None)
    value = round(float(draws[0]), 12)
    if not len(defined):
        return Estimate(value=value, low=None, high=None)
    # The ends are stored to fewer digits. One that equals the value keeps all of the value's.
    ends = np.percentile(defined, [2.5, 97.5])
    low, high = np.where(np.abs(ends - value) < 1e-8, value, ends.round(8))
    return Estimate(value=value, low=low, high=high)


def estimates(draws: Draws) -> dict[str, Estimate]:
    """Each metric that was drawn, in the order in which they are reported."""
    return {name: estimate(draws[name]) for name in METRICS if name in draws}


class Bootstrap:
    """The same groups give the same resamples, so any two models on a task are paired."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        names, self._group = np.unique(evidence.groups, return_inverse=True)
        holds = np.zeros((len(names), len(evidence.classes)))
        holds[self._group, evidence.labels] = 1
        holds = holds[:, holds.any(axis=0)]
        # RandomState's stream is frozen across NumPy releases, so published intervals recompute.
        rng, counts = np.random.RandomState(SEED), [np.ones(len(names), np.int16)]
        for _ in range(200 * RESAMPLES):
            drawn = np.bincount(rng.randint(len(names), size=len(names)), minlength=len(names))
            if (drawn @ holds).all():  # Otherwise it lacks a class, and is drawn again.
                counts.append(drawn.astype(np.int16))
            if len(counts) > RESAMPLES:
                break
        self._counts = np.array(counts).T.copy()

    def draws(
        self,
        mask: np.ndarray | None = None,
        metrics: Callable[[Evidence, np.ndarray], Draws] = measure,
    ) -> Draws:
        """Each metric on the masked rows: the real value, then one for each resample."""
        mask = np.ones(len(self._group), bool) if mask is None else mask
        part = self.evidence.where(mask)
        pieces = [metrics(part, weights) for weights in self._weights(self._group[mask])]
        return _joined(pieces, part)

    def parts(self, masks: Sequence[np.ndarray]) -> list[Draws]:
        """`draws` for each mask, at less cost where the masks share a fold's rows of a source."""
        pieces = [measure_parts(self.evidence, w, masks) for w in self._weights(self._group)]
        by_mask = zip(masks, zip(*pieces, strict=True), strict=True)
        return [_joined(each, self.evidence.where(mask)) for mask, each in by_mask]

    def _weights(self, groups: np.ndarray) -> Iterator[np.ndarray]:
        for at in range(0, self._counts.shape[1], _AT_ONCE):
            yield self._counts[groups, at : at + _AT_ONCE].astype(np.float64)


def _joined(pieces: Sequence[Draws], rows: Evidence) -> Draws:
    draws = {name: np.concatenate([p[name] for p in pieces], axis=-1) for name in pieces[0]}
    if "ece" in draws and np.isfinite(draws["ece"][1:]).any():
        # ECE adds up absolute gaps, so the noise of resampling can only raise it. Take that off.
        real, resampled = draws["ece"][0], draws["ece"][1:]
        draws["ece"][1:] = np.maximum(resampled - np.nanmedian(resampled) + real, 0)
    widen(draws, rows)
    return draws


def paired_difference(a: Evidence, b: Evidence) -> dict[str, Estimate]:
    """Each metric of `a` less that of `b`, over the same rows and the same resamples."""
    first, second = Bootstrap(a).draws(), Bootstrap(b).draws()
    return estimates({name: first[name] - second[name] for name in first})
