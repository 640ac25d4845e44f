"""Draw what a trained fold's answer for one recording rests on."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pcgarena import audio
from pcgarena.data.waveforms import Clip
from pcgarena.errors import ArenaError
from pcgarena.frontend import Frontend
from pcgarena.harness.plan.entrant import entrant_of
from pcgarena.harness.plan.evaluation import Conditions, Evaluation
from pcgarena.harness.publish import require_outside
from pcgarena.harness.workers.pool import complete
from pcgarena.storage import require_output, staged
from pcgarena.tasks.task import Task, load_task
from pcgarena.verdict.answer import DISCLAIMER

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAKER = "pcgarena explain"


def explain(
    task: str | Path | Task,
    model: str | Path,
    file: str | Path,
    out: str | Path,
    *,
    fold: int = 0,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    data: Path | None = None,
) -> dict[str, float]:
    """Draw a recording, the model's input and its Grad-CAM. Return the probabilities."""
    loaded, file, out = load_task(task), Path(file).expanduser(), Path(out).expanduser()
    entrant = entrant_of(model, loaded.name, settings)
    evaluation = Evaluation.of(entrant, loaded, [fold], seed, conditions=Conditions(data))
    if out.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArenaError(f"--out must end in .png, .svg or .pdf, not '{out.name}'.")
    if entrant.card.kind != "flax":
        raise ArenaError(
            f"Grad-CAM needs a Flax model with a convolution, and {entrant.name} is not one."
        )
    require_output(out, lambda old: _MAKER.encode() in old.read_bytes(), [file])
    require_outside(entrant, out)
    waveform = audio.read(file).at(loaded.rate)
    with tempfile.TemporaryDirectory() as scratch:
        (samples := Path(scratch, "samples.f32")).write_bytes(waveform.tobytes())
        clip = Clip(str(samples), 0, len(waveform))
        complete(evaluation, [evaluation.job(0, explain=clip, again=True)])
        with np.load(samples.with_suffix(".npz")) as saved:
            explanation = dict(saved)
    probabilities = dict(zip(loaded.classes, explanation["probabilities"].tolist(), strict=True))
    label = max(probabilities, key=probabilities.__getitem__)
    title = f"{file.name}: {label} ({probabilities[label]:.2f}), by {evaluation.title}"
    with staged(out) as scratch_file:
        figure = _draw(waveform, loaded.rate, entrant.card.frontend, explanation, title)
        figure.savefig(
            scratch_file, format=out.suffix[1:].lower(), dpi=120, metadata={"Creator": _MAKER}
        )
    return probabilities


def _draw(
    waveform: np.ndarray,
    rate: int,
    frontend: Frontend | None,
    explanation: Mapping[str, np.ndarray],
    title: str,
) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 7.5), layout="constrained")
    top, middle, bottom = figure.subplots(3)
    figure.suptitle(title, parse_math=False)
    figure.supxlabel(DISCLAIMER, fontsize="small")
    top.plot(np.arange(len(waveform)) / rate, waveform, linewidth=0.6)
    top.set(title="Waveform", xlabel="seconds", xlim=(0, len(waveform) / rate))
    if frontend:
        spans = frontend.window.spans(len(waveform), rate)
        start, stop = spans[min(int(explanation["window"]), len(spans) - 1)]
        top.axvspan(start / rate, stop / rate, color="tab:orange", alpha=0.2)
        top.set_title("Waveform, with the explained window shaded")
    x, heat = explanation["input"], explanation["heat"]
    if x.ndim == 1:
        middle.plot(x)
        middle.set(xlabel="feature", xlim=(0, len(x) - 1))
        heat, extent, origin = heat.reshape(1, -1), (0, len(x) - 1, 0, 1), "lower"
        bottom.set(xlabel="feature", yticks=[])
    elif x.ndim == 2:
        heat, extent, origin = np.atleast_2d(heat.T), (0, x.shape[0], 0, x.shape[1]), "lower"
        figure.colorbar(middle.imshow(x.T, aspect="auto", origin="lower", extent=extent))
        for axes in (middle, bottom):
            axes.set(xlabel="frame", ylabel="feature")
    else:
        extent, origin = (0, x.shape[1], x.shape[0], 0), "upper"
        middle.imshow(
            ((x - x.min()) / max(np.ptp(x), 1e-12))[..., :3], aspect="auto", extent=extent
        )
    middle.set_title("The model's input")
    drawn = bottom.imshow(
        heat,
        "inferno",
        aspect="auto",
        origin=origin,
        extent=extent,
        interpolation="bilinear",
        vmin=0,
        vmax=1,
    )
    figure.colorbar(drawn)
    bottom.set_title("Grad-CAM: what speaks for the answer")
    return figure
