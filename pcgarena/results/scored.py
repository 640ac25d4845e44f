"""From predictions to the figures that a result stores."""

from typing import Any

from pcgarena.data import MICHIGAN
from pcgarena.errors import ArenaError
from pcgarena.results.result import ProtocolInfo, Result, TaskInfo
from pcgarena.scoring.predictions import Predictions, parse_predictions
from pcgarena.scoring.report import report, scores_of
from pcgarena.tasks.plan import Plan
from pcgarena.tasks.protocols import make_plan
from pcgarena.tasks.task import Task


def score_predictions(predictions: Predictions) -> dict[str, Any]:
    """The part of a result that follows from its predictions."""
    plan, protocol = predictions.plan, None
    if plan.protocol:
        # A paper's splits overlap, so no fold's decisions could be tuned on the others.
        scores = report(predictions.evidence(), "accuracy")
        everything = predictions.evidence(with_training=True)
        protocol = ProtocolInfo(
            name=plan.protocol,  # type: ignore[arg-type]
            description=plan.description,
            unit=plan.unit,
            positive=plan.classes[plan.positive] if len(plan.classes) == 2 else None,
            all_files=report(everything, "accuracy").metrics if plan.answers_all else None,
        )
    else:
        scores = scores_of(predictions)
    return dict(scores) | {
        "task": TaskInfo.of(plan.task),
        "protocol": protocol,
        "folds": tuple(split.fold for split in predictions.splits),
        "total_folds": len(plan.splits),
    }


def plan_of(result: Result, task: Task) -> Plan:
    """The plan that a result answers, which may be its protocol's short form."""
    answers_all = result.protocol and result.protocol.all_files
    short = not answers_all and MICHIGAN.name not in result.by_source
    return make_plan(task, result.model.card.paper, result.protocol_name, short)


def is_outdated(result: Result, task: Task) -> bool:
    """Whether `up_to_date` has anything to work out."""
    if not task.answers_to(result.task.fingerprint):
        return False
    if not task.scores_as(result.task.fingerprint):
        return True
    if result.protocol or len(result.by_fold) < 2 or result.ranked_by != task.card.ranked_by:
        return False
    return result.tuned is None or result.decisions != task.card.decisions


def up_to_date(result: Result, task: Task) -> Result:
    """A result as today's version of its task scores it, from its predictions. No file changes.

    It is returned as it is if it is of another task, or came without its predictions.
    """
    if not is_outdated(result, task):
        return result
    try:
        plan = plan_of(result, task)
        predictions = parse_predictions(result.predictions_csv(), "The result", plan, result.folds)
    except ArenaError:
        return result
    fresh = score_predictions(predictions)
    if task.scores_as(result.task.fingerprint):
        fresh = {key: fresh[key] for key in ("tuned", "decisions")}
    return result.model_copy(update=fresh)
