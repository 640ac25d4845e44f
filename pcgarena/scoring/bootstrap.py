"""A seeded bootstrap over groups, not recordings, and every metric's interval from it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.intervals import Estimate, estimate, share, unseen, widened
from pcgarena.scoring.registry import METRICS, Base, Draws, Metric, measure_parts

RESAMPLES, SEED = 1000, 0
_AT_ONCE = 128

Metrics = dict[str, Estimate]


class Resamples:
    """The same groups give the same resamples, so any two models on a task are paired.

    Without `groups`, each row is a patient.
    """

    def __init__(self, labels: np.ndarray, groups: np.ndarray | None = None) -> None:
        groups = np.arange(len(labels)) if groups is None else groups
        names, self._group = np.unique(groups, return_inverse=True)
        classes, label = np.unique(labels, return_inverse=True)
        holds = np.zeros((len(names), len(classes)))
        holds[self._group, label] = 1
        # RandomState's stream is frozen across NumPy releases, so published intervals recompute.
        rng, counts = np.random.RandomState(SEED), [np.ones(len(names), np.int16)]
        for _ in range(200 * RESAMPLES):
            drawn = np.bincount(rng.randint(len(names), size=len(names)), minlength=len(names))
            if (drawn @ holds).all():  # Otherwise it lacks a class, and is drawn again.
                counts.append(drawn.astype(np.int16))
            if len(counts) > RESAMPLES:
                break
        self._counts = np.array(counts).T.copy()

    def weights(self, rows: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """(rows, resamples), a few resamples at a time. The very first is the real sample."""
        groups = self._group if rows is None else self._group[rows]
        for at in range(0, self._counts.shape[1], _AT_ONCE):
            yield self._counts[groups, at : at + _AT_ONCE].astype(np.float64)

    def of(
        self, statistic: Callable[[np.ndarray], np.ndarray], rows: np.ndarray | None = None
    ) -> np.ndarray:
        """A statistic of the `rows`' weights: on the real sample, and then on each resample."""
        return np.concatenate([statistic(each) for each in self.weights(rows)], axis=-1)


def draw_parts(evidence: Evidence, masks: Sequence[np.ndarray]) -> list[Draws]:
    """Each metric on each mask's rows: the real value, then one for each resample of them all."""
    resamples = Resamples(evidence.labels, evidence.groups)
    pieces = [measure_parts(evidence, weights, masks) for weights in resamples.weights()]
    return [_joined(each) for each in zip(*pieces, strict=True)]


def draw(evidence: Evidence) -> Draws:
    return draw_parts(evidence, [np.ones(len(evidence.labels), bool)])[0]


def _joined(pieces: Sequence[Draws]) -> Draws:
    draws = {name: np.concatenate([p[name] for p in pieces], axis=-1) for name in pieces[0]}
    if "ece" in draws and np.isfinite(draws["ece"][1:]).any():
        # ECE adds up absolute gaps, so the noise of resampling can only raise it. Take that off.
        real, resampled = draws["ece"][0], draws["ece"][1:]
        draws["ece"][1:] = np.maximum(resampled - np.nanmedian(resampled) + real, 0)
    return draws


class Intervals:
    """Each metric's interval on some rows, from its draws and from the groups that it rests on."""

    def __init__(self, rows: Evidence, draws: Draws) -> None:
        self._rows, self._draws, self._decided = rows, draws, rows.decided
        self._group = np.unique(rows.groups, return_inverse=True)[1]

    def whole(self) -> Metrics:
        count = len(self._rows.classes)
        labels = [self._rows.positive] if count == 2 else range(count)
        drawn = (metric for name, metric in METRICS.items() if name in self._draws)
        return {each.name: self._of(each, self._draws[each.name], labels) for each in drawn}

    def of_class(self, label: int) -> Metrics:
        drawn = ((m, self._draws.get(f"class/{name}")) for name, m in METRICS.items())
        return {m.name: self._of(m, each[label], [label]) for m, each in drawn if each is not None}

    def _of(self, metric: Metric, draws: np.ndarray, labels: Sequence[int]) -> Estimate:
        found, truth, base = estimate(draws), self._rows.labels, metric.base
        if base is None or found.value is None:
            return found
        of_a_class = f"class/{metric.name}" in self._draws
        if metric.is_share and (len(labels) == 1 or not of_a_class):
            label, size = labels[0], self._counted(base, labels[0])
            right = (
                (self._decided == label) == (truth == label)
                if of_a_class
                else self._decided == truth
            )
            exact = share(np.bincount(self._group, size * right), np.bincount(self._group, size))
            return exact.model_copy(update={"value": found.value})
        if found.low == found.high and base in ("rarer", "each") and self._is_deaf():
            return found
        labels = range(len(self._rows.classes)) if base == "each" else labels
        others = max(unseen(self._groups(base, label)) for label in labels)
        # In a mean over the classes, the patients of one move only their own part of it.
        parts = len(labels) if of_a_class or base == "each" else 1
        return widened(found, others / parts, min(0, found.value), max(1, found.value))

    def _counted(self, base: Base, label: int) -> np.ndarray:
        """What each row counts for in a metric of one class."""
        truth = self._rows.labels
        if base == "weighted":
            return np.array(self._rows.class_weights)[truth]
        masks = {"others": truth != label, "decided": self._decided == label, "all": truth >= 0}
        return masks.get(base, truth == label)

    def _groups(self, base: Base, label: int) -> int:
        if base == "rarer":
            return min(self._groups("class", label), self._groups("others", label))
        return int(np.count_nonzero(np.bincount(self._group, self._counted(base, label))))

    def _is_deaf(self) -> bool:
        """Whether all of a source in a fold get one answer, which is certain to be at chance."""
        rows = self._rows
        cells = set(zip(rows.folds.tolist(), rows.sources.tolist(), strict=True))
        answers = map(bytes, rows.probabilities)
        told = set(zip(rows.folds.tolist(), rows.sources.tolist(), answers, strict=True))
        return len(told) == len(cells) < len(rows.labels) / 2


def measured(evidence: Evidence) -> Metrics:
    """Every metric with its interval."""
    return Intervals(evidence, draw(evidence)).whole()
