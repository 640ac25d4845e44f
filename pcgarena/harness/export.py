"""Write one fold's trained model as a bundle, or in its exported form."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pcgarena.bundle.files import Bundle, read_bundle, unpack
from pcgarena.bundle.zoo import SUFFIX
from pcgarena.device.export import Export, onnx_target, write_export
from pcgarena.device.export.assemble import require_forms
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.cache import BUNDLE, has_whole_bundle
from pcgarena.harness.plan.entrant import Control, entrant_of
from pcgarena.harness.plan.evaluation import Conditions, Evaluation
from pcgarena.harness.plan.job import WHOLE
from pcgarena.harness.publish import require_outside
from pcgarena.harness.workers.pool import complete
from pcgarena.results import Cost
from pcgarena.storage import require_output, write_file
from pcgarena.tasks.task import load_task


def export(
    task: str | Path,
    model: str | Path,
    out: Path | None = None,
    *,
    fold: int = 0,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    data: Path | None = None,
) -> tuple[Path, Cost]:
    """Write one fold's model as a bundle, training it first if it has not been."""
    return write_bundle(one_fold(task, model, fold, seed, settings, data), out)


def one_fold(
    task: str | Path,
    model: str | Path,
    fold: int,
    seed: int,
    settings: Mapping[str, Any] | None,
    data: Path | None,
) -> Evaluation:
    loaded = load_task(task)
    entrant = entrant_of(model, loaded.name, settings)
    return Evaluation.of(entrant, loaded, [fold], seed, conditions=Conditions(data))


def write_bundle(evaluation: Evaluation, out: Path | None) -> tuple[Path, Cost]:
    """Write the model of an evaluation's first fold to a file, or into a folder.

    A file that ends in .onnx gets the exported form.
    """
    if out and is_onnx_name(out):
        written, cost = write_onnx(evaluation, out)
        return written.file, cost
    target = _target(evaluation, out, SUFFIX)
    bundle, cost = _trained(evaluation)
    write_file(target, bundle.to_bytes())
    return target, cost


def write_onnx(
    evaluation: Evaluation, out: Path | None, int8: bool = False, calibrate: Sequence[Path] = ()
) -> tuple[Export, Cost]:
    """Write the model of an evaluation's first fold as one ONNX file."""
    target = onnx_target(_target(evaluation, out, f"{'-int8' if int8 else ''}.onnx"), "")
    if frontend := evaluation.entrant.card.frontend:
        require_forms(frontend, evaluation.entrant.name)
    bundle, cost = _trained(evaluation)
    return write_export(bundle, target, int8, calibrate), cost


def is_onnx_name(out: Path) -> bool:
    return out.suffix.lower() == ".onnx"


def _target(evaluation: Evaluation, out: Path | None, ending: str) -> Path:
    entrant = evaluation.entrant
    if isinstance(entrant, Control):
        raise ArenaError(f"{entrant.name} is a control, and has no network.")
    name = f"{entrant.name}-{evaluation.plan.task.name}{ending}"
    target = Path(name) if out is None else out / name if os.path.isdir(out) else out  # noqa: PTH112
    run = (entrant.name, evaluation.plan.task.name, evaluation.splits[0].fold == WHOLE, None)

    def is_earlier_version(file: Path) -> bool:
        """`train` fits the whole task and `export` one fold, so neither replaces the other's."""
        made = unpack(file).manifest
        return (made.model, made.task, made.fold is None, made.threshold) == run

    require_output(target, is_earlier_version)
    require_outside(entrant, target)
    return target


def _trained(evaluation: Evaluation) -> tuple[Bundle, Cost]:
    """The first fold's bundle in the cache."""
    folder, done = evaluation.folders[0], evaluation.outcome(0)
    if not (done and done.cost and has_whole_bundle(folder)):
        complete(evaluation, [evaluation.job(0, export=True, again=True)])
    cost = evaluation.finished(0).cost
    assert cost
    if not has_whole_bundle(folder):
        reason = cost.reason or cost.not_timed
        raise ArenaError(f"{evaluation.entrant.name} has no bundle: {reason}.")
    bundle, healthy = read_bundle(folder / BUNDLE), evaluation.plan.task.card.healthy
    # A task's healthy classes may be stated anew with no need to train again.
    if bundle.manifest.healthy != healthy:
        stated = bundle.manifest.model_copy(update={"format_version": 4, "healthy": healthy})
        bundle = Bundle(stated, bundle.onnx)
    return bundle, cost
