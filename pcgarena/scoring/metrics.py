"""Work out every metric of the registry. Each column of weights is one resample."""

from collections.abc import Sequence

import numpy as np

from pcgarena.scoring import registry
from pcgarena.scoring.evidence import Evidence as Evidence
from pcgarena.scoring.evidence import Unit as Unit
from pcgarena.scoring.registry import challenge_cost as challenge_cost
from pcgarena.scoring.registry import weighted_accuracy as weighted_accuracy
from pcgarena.scoring.tally import Tallies, Tally
from pcgarena.scoring.tally import confusion as confusion
from pcgarena.scoring.tally import ratio as ratio

LOWER_IS_BETTER = frozenset(m.name for m in registry.METRICS.values() if not m.higher_is_better)


def measure(evidence: Evidence, weights: np.ndarray) -> dict[str, np.ndarray]:
    """Every metric as (resamples,), and under `class/<metric>` as (classes, resamples)."""
    return measure_parts(evidence, weights, [np.ones(len(weights), bool)])[0]


def measure_parts(
    evidence: Evidence, weights: np.ndarray, masks: Sequence[np.ndarray]
) -> list[dict[str, np.ndarray]]:
    """`measure` on each mask's rows."""
    tallies = Tallies(evidence, weights)
    return [_measured(tallies.of(mask)) for mask in masks]


def _measured(tally: Tally) -> dict[str, np.ndarray]:
    found = {}
    for name, metric in registry.METRICS.items():
        if (values := metric.function(tally)) is not None:
            found[name] = metric.whole(values, tally)
            if values.ndim == 2:
                found[f"class/{name}"] = values
    return found
