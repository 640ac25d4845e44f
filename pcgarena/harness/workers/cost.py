"""Turn a worker's export into a bundle, check that it gives the scored answers, and count it."""

import zipfile
from typing import Any

import numpy as np

from pcgarena import schema
from pcgarena.bundle.files import MAX_BUNDLE_BYTES, Bundle
from pcgarena.bundle.manifest import Manifest
from pcgarena.bundle.runtime import OnnxNetwork
from pcgarena.data.waveforms import read_clips
from pcgarena.device.counts import count
from pcgarena.device.frontend_counts import frontend_flops
from pcgarena.errors import ArenaError
from pcgarena.frontend import Frontend
from pcgarena.harness.plan.cache import BUNDLE, EXPORT_FAILED, Outcome
from pcgarena.harness.plan.job import PARITY_RECORDINGS, WHOLE, Job
from pcgarena.models import Windows
from pcgarena.models.card import Card
from pcgarena.results import Cost
from pcgarena.storage import remove, write_file

PARITY_TOLERANCE = 1e-4
_PARITY_SECONDS = 300
_NO_BUNDLE = "it has no bundle"


def measure_cost(job: Job, outcome: Outcome, problem: str | None) -> Cost:
    """The cost of the fold's model, or blanks with the reason. `problem` is the worker's."""
    remove(job.folder / BUNDLE)
    try:
        if not (job.out / "network.onnx").exists():
            raise ArenaError(problem or "it exited while exporting")
        if (job.out / "network.onnx").stat().st_size > MAX_BUNDLE_BYTES:
            raise ArenaError(f"its network is over the limit of {MAX_BUNDLE_BYTES >> 20} MiB")
        onnx = (job.out / "network.onnx").read_bytes()
        scored = np.array(outcome.probabilities[:PARITY_RECORDINGS])
        if (job.out / "frontend.json").exists():
            chosen = outcome.training.chosen if outcome.training else {}
            card = next((c.card for c in job.candidates if c.settings == chosen), job.card)
            return _with_frontend(job, card, onnx, scored)
        return _with_own_features(job, onnx, scored)
    except ArenaError as error:
        cause = str(error).rstrip(".").replace(str(job.folder), "")
        return Cost(reason=f"{EXPORT_FAILED}: {cause}", not_timed=_NO_BUNDLE)


def _with_frontend(job: Job, card: Card, onnx: bytes, scored: np.ndarray) -> Cost:
    frontend = schema.load(Frontend, job.out / "frontend.json")
    bundle, rate = Bundle(_manifest(job, frontend), onnx), frontend.rate or job.rate
    in_10s = len(frontend.window.spans(10 * rate, rate))
    cost = _counted(
        bundle.network,
        in_10s,
        window_seconds=frontend.window.seconds,
        # The card's, since that is all that a published result can be checked against.
        frontend_flops_per_10s=frontend_flops(card.frontend or frontend, job.rate),
    )
    if uncounted := _uncounted(job):
        left_out = f"{uncounted} is not counted"
        not_timed = f"{uncounted} is not in its graph, so a device cannot run it"
        return cost.model_copy(update={"incomplete": left_out, "not_timed": not_timed})
    with bundle.network.deadline(_PARITY_SECONDS):
        waveforms = read_clips(list(job.test[: len(scored)]))
        cost = _if_the_same(cost, np.array(list(map(bundle.probabilities, waveforms))), scored)
    if not cost.not_timed:
        write_file(job.folder / BUNDLE, bundle.to_bytes())
    return cost


def _with_own_features(job: Job, onnx: bytes, scored: np.ndarray) -> Cost:
    network, (windows, in_10s), uncounted = OnnxNetwork(onnx), _own_features(job), _uncounted(job)
    cost = _counted(
        network,
        in_10s,
        not_timed="it computes its own features, which a device cannot run",
        incomplete="the work of computing its own features is not counted",
    )
    if uncounted:
        return cost.model_copy(update={"incomplete": f"{cost.incomplete}, nor is {uncounted}"})
    with network.deadline(_PARITY_SECONDS):
        return _if_the_same(cost, windows.mean(network(windows.inputs)), scored)


def _uncounted(job: Job) -> str | None:
    file = job.out / "uncounted.txt"
    return file.read_text("utf-8") if file.exists() else None


def _counted(network: OnnxNetwork, windows_in_10s: int, **facts: Any) -> Cost:
    counts = count(network.graph)
    return Cost(
        parameters=counts.parameters,
        flops_per_window=counts.flops,
        flops_per_10s=counts.flops and counts.flops * windows_in_10s,
        reason=counts.uncounted and f"FLOPs are incomplete: no rule counts {counts.uncounted}",
        **facts,
    )


def _if_the_same(cost: Cost, answers: np.ndarray, scored: np.ndarray) -> Cost:
    """The cost with its parity, or blanks if the export is not the model that was scored."""
    if answers.shape != scored.shape:
        raise ArenaError(
            f"its network gives {answers.shape[1]} values for {scored.shape[1]} classes"
        )
    if (parity := float(np.nan_to_num(np.abs(answers - scored).max(), nan=1))) > PARITY_TOLERANCE:
        reason = f"its export differs from the scored probabilities by {parity:.2g}"
        return Cost(parity=parity, reason=reason, not_timed=_NO_BUNDLE)
    return cost.model_copy(update={"parity": float(f"{parity:.2g}")})


def _manifest(job: Job, frontend: Frontend) -> Manifest:
    return Manifest(
        format_version=4,
        model=job.name,
        model_fingerprint=job.fingerprint,
        task=job.task.name,
        task_fingerprint=job.task.fingerprint,
        synthetic=job.task.synthetic,
        fold=None if job.fold == WHOLE else job.fold,
        seed=job.seed,
        classes=job.classes,
        healthy=job.healthy,
        rate=job.rate,
        frontend=frontend,
        trained_on=job.train.hashes,
        pretrained_on=job.pretrained_on,
        threshold=None,
    )


def _own_features(job: Job) -> tuple[Windows, int]:
    try:
        with np.load(job.out / "features.npz") as saved:
            inputs = [saved[name] for name in saved if name.startswith("input")]
            return Windows(inputs, saved["recording"]), int(saved["in_10s"])
    except (OSError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise ArenaError("its features cannot be read") from error
