"""Score decisions that were made by a threshold, and not by taking the likeliest class."""

from dataclasses import replace

import numpy as np

from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.registry import METRICS
from pcgarena.scoring.report import Metrics, Scores, Slice, report


def report_with_decisions(evidence: Evidence, decisions: np.ndarray, ranked_by: str) -> Scores:
    """Metrics of decisions use `decisions`, a class for each row. The rest use probabilities."""
    certain = np.eye(len(evidence.classes))[decisions]
    given = report(evidence, ranked_by)
    decided = report(replace(evidence, probabilities=certain), ranked_by)

    def joined(ours: Metrics, theirs: Metrics) -> Metrics:
        return {name: (theirs if METRICS[name].of_decisions else ours)[name] for name in ours}

    def slices(ours: dict[str, Slice], theirs: dict[str, Slice]) -> dict[str, Slice]:
        return {
            name: Slice(count=each.count, metrics=joined(each.metrics, theirs[name].metrics))
            for name, each in ours.items()
        }

    return given.model_copy(
        update={
            "metrics": joined(given.metrics, decided.metrics),
            "by_fold": slices(given.by_fold, decided.by_fold),
            "by_class": slices(given.by_class, decided.by_class),
            "by_source": slices(given.by_source, decided.by_source),
            "by_quality": decided.by_quality,
            "confusion": decided.confusion,
            "resamples": (decided if METRICS[ranked_by].of_decisions else given).resamples,
        }
    )
