"""Check a published result against its own predictions, and against today's model and task."""

from collections.abc import Iterator
from math import isclose
from pathlib import Path
from typing import Any

from pcgarena import results, schema
from pcgarena.device.frontend_counts import frontend_flops
from pcgarena.device.latency import Latency
from pcgarena.errors import ArenaError, some
from pcgarena.harness.plan.entrant import entrant_of
from pcgarena.harness.plan.evaluation import Evaluation
from pcgarena.results import SEEDS, Cost, Result, timings
from pcgarena.results.result import keeps_to_method
from pcgarena.results.scored import plan_of, score_predictions
from pcgarena.scoring.predictions import read_predictions
from pcgarena.tasks.task import load_task

# Resamples are stored to five decimals, and another CPU may round the last one the other way.
_ROUNDING = 1.5e-5
# The keys of a result that follow from its predictions and its front end.
Figures = dict[str, Any]


def evaluation_of(result: Result) -> Evaluation:
    """What would make this result today. No model code is run."""
    task = load_task(result.task.name)
    changes = result.changes if keeps_to_method(result.changes, result.protocol_name) else {}
    entrant = entrant_of(result.model.name, task.name, changes)
    plan = plan_of(result, task)
    return Evaluation(entrant, plan, plan.choose(result.folds), result.seed)


def _differences(stored: Any, fresh: Any, path: str = "") -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(fresh, dict) and stored.keys() == fresh.keys():
        for key in stored:
            yield from _differences(stored[key], fresh[key], f"{path}.{key}".lstrip("."))
    elif isinstance(stored, tuple) and isinstance(fresh, tuple) and len(stored) == len(fresh):
        if any(any(_differences(a, b, path)) for a, b in zip(stored, fresh, strict=True)):
            yield path
    elif isinstance(stored, float) and isinstance(fresh, float):
        if not isclose(stored, fresh, abs_tol=_ROUNDING):
            yield path
    elif stored != fresh:
        yield path


def _cost(result: Result, today: Evaluation) -> Cost:
    """The stored cost, with the front end's work as today's rules count it."""
    if result.cost.parameters is None or not (frontend := result.recipe.get("frontend")):
        return result.cost
    if chosen := result.training[0].chosen:
        frontend = today.entrant.card_with(chosen).settings()["frontend"]
    flops = frontend_flops(frontend, today.plan.task.rate)
    return result.cost.model_copy(update={"frontend_flops_per_10s": flops})


def _seed_problems(result: Result, folder: Path) -> Iterator[str]:
    if result.seed not in SEEDS or (result.seed and result.protocol):
        yield "only seed 0, seed 1 and seed 2 can be published, and a protocol with seed 0 alone"
    elif result.seed:
        first = results.read_result(folder.parent / results.RESULT)
        if first.ignores_seed:
            yield "its seed 0 says that the model ignores its seed"


def _figures(folder: Path, result: Result, today: Evaluation) -> Figures:
    predictions = read_predictions(folder / results.PREDICTIONS, today.plan, result.folds)
    return score_predictions(predictions) | {"cost": _cost(result, today)}


def _unfounded(result: Result, figures: Figures) -> list[str]:
    return list(_differences(result.model_dump(), result.model_copy(update=figures).model_dump()))


def _result_problems(folder: Path, root: Path, figures: Figures | None) -> Iterator[str]:
    result = results.read_result(folder)
    today, protocol = evaluation_of(result), result.protocol_name
    plan, model = today.plan, today.info
    if folder != results.place(root, result.task.name, result.model.name, protocol, result.seed):
        yield f"it holds {today.title} with seed {result.seed}, which belongs in another folder"
    else:
        yield from _seed_problems(result, folder)
    partial = not protocol and len(today.splits) < len(plan.splits)
    if partial or not keeps_to_method(result.changes, protocol) or plan.task.card.synthetic:
        yield "only a whole run on real recordings, with no --set, can be published"
    if not result.is_on(plan.task):
        mended = plan.task.answers_to(result.task.fingerprint)
        yield "its task has changed since" + ("; `--refresh` scores it again" if mended else "")
        return
    if result.model.fingerprint != model.fingerprint:
        yield "its model has changed since, so it must be run again"
    elif result.model != model:
        yield "its copy of the card is out of date; `python -m ci.recompute --refresh` mends that"
    if result.contaminated_by != today.contaminated_by:
        yield "its contaminated_by does not follow from its card's pretrained_on"
    if wrong := _unfounded(result, figures or _figures(folder, result, today)):
        yield f"these do not follow from its predictions: {some(wrong, 4)}"
    for file in timings.latency_files(folder):
        latency = schema.load(Latency, file)
        if latency.objection:
            yield f"{file.name} cannot be published: {latency.objection}"
        if file.stem != latency.device.key or not timings.is_timing_of(latency, result):
            yield f"{file.name} is a timing of another device, model or task"


def problems(folder: Path, root: Path, figures: Figures | None = None) -> list[str]:
    """All that is wrong with the result in `folder`, which is under the folder `root`."""
    found: list[str] = []
    try:
        found.extend(_result_problems(folder, root, figures))
    except ArenaError as error:
        found.append(str(error).rstrip("."))
    return found


def refresh(folder: Path) -> Figures | None:
    """Copy in today's prose, and mend the scores. Pass what it returns to `problems`."""
    result = results.read_with_predictions(folder)
    today = evaluation_of(result)
    if today.entrant.fingerprint != result.model.fingerprint:
        return None
    update: dict[str, Any] = {"model": today.info}
    if result.protocol:
        text = {"description": today.plan.description}
        update["protocol"] = result.protocol.model_copy(update=text)
    result, figures = result.model_copy(update=update), None
    if today.plan.task.answers_to(result.task.fingerprint):
        figures = _figures(folder, result, today)
        # Sound scores are left alone. Another CPU's last digits would cost them their mark.
        if _unfounded(result, figures):
            ignores_seed = result.ignores_seed or today.entrant.ignores_seed
            stamp = {"format_version": 4, "ignores_seed": ignores_seed}
            result = result.model_copy(update=figures | stamp)
    results.write_result(folder, result, result.predictions_csv())
    return figures
