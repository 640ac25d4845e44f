"""From predictions to the figures that a result stores."""

from typing import Any

from pcgarena.results.result import ProtocolInfo, TaskInfo
from pcgarena.scoring.predictions import Predictions
from pcgarena.scoring.report import report


def score_predictions(predictions: Predictions) -> dict[str, Any]:
    """The part of a result that follows from its predictions."""
    plan, card = predictions.plan, predictions.plan.task.card
    ranked_by, protocol = "accuracy" if plan.protocol else card.ranked_by, None
    if plan.protocol:
        everything = predictions.evidence(with_training=True)
        protocol = ProtocolInfo(
            name=plan.protocol,  # type: ignore[arg-type]
            description=plan.description,
            unit=plan.unit,
            positive=plan.classes[plan.positive] if len(plan.classes) == 2 else None,
            all_files=report(everything, ranked_by).metrics if plan.answers_all else None,
        )
    return dict(report(predictions.evidence(), ranked_by)) | {
        "task": TaskInfo.of(plan.task),
        "protocol": protocol,
        "folds": tuple(split.fold for split in predictions.splits),
        "total_folds": len(plan.splits),
    }
