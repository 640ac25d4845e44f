"""A bundle as one ONNX file that takes sound, in float32 or int8. It needs no JAX."""

import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import onnx

from pcgarena import schema
from pcgarena.device.export import sounds
from pcgarena.device.export.assemble import assemble, plain_network
from pcgarena.device.export.frontend import around_window, require_forms
from pcgarena.errors import ArenaError
from pcgarena.frontend import Frontend
from pcgarena.inference.bundle import SUFFIX as BUNDLE_SUFFIX
from pcgarena.inference.bundle import Bundle, Manifest, read_bundle
from pcgarena.inference.exported import SUFFIX, Exported, Form, Origin, metadata_of
from pcgarena.storage import require_writable, write_file
from pcgarena.tasks.task import recall

TOLERANCE = 1e-3
Place = str | os.PathLike[str]


class Export(schema.Frozen):
    """What `export` wrote, and how to feed it."""

    file: Path
    model: str
    form: Form
    bytes: int
    rate: int
    window_samples: int
    classes: tuple[str, ...]
    outputs: tuple[str, ...]
    # The windows that int8 was calibrated on, and that `difference` was found on.
    windows: int
    synthetic_windows: bool
    # The largest difference between its probabilities and the bundle's.
    difference: float
    # Steps that see the whole recording in the bundle, and one window here.
    per_window: tuple[str, ...]


def export(
    model: Place | Bundle,
    out: Place | None = None,
    *,
    int8: bool = False,
    calibrate: Place | Sequence[Place] | None = (),
) -> Export:
    """Write a trained model as one ONNX file that takes sound and needs only onnxruntime.

    Args:
        model: A bundle, or a model's name in the zoo.
        out: A file that ends in .onnx, or a folder. By default, NAME.onnx or NAME-int8.onnx.
        int8: Whether to quantise the network. `test` then measures what that lost.
        calibrate: Recordings, or folders of them, on which int8 learns the range of each layer.
            By default it uses synthetic heart sounds.
    """
    calibrate = () if calibrate is None else calibrate
    named = [calibrate] if isinstance(calibrate, str | os.PathLike) else list(calibrate)
    require_int8(int8, named)
    bundle = model if isinstance(model, Bundle) else read_bundle(os.fspath(model))
    if isinstance(bundle, Exported):
        raise ArenaError("That file is already exported. Name its bundle, or its name in the zoo.")
    manifest = bundle.manifest
    require_forms(manifest.frontend, manifest.model)
    target = onnx_target(out, f"{Path(manifest.model).name}{'-int8' if int8 else ''}{SUFFIX}")
    recordings = sounds.named(named) if named else sounds.synthetic()
    windows = sounds.windows_of(recordings, _cutter(manifest))
    try:
        exported, difference = convert(bundle, windows, int8)
    except ArenaError as error:
        raise ArenaError(f"{manifest.model} cannot be exported: {error}.") from error
    write_file(target, exported.onnx)
    return Export(
        file=target,
        model=manifest.model,
        form=exported.origin.form,
        bytes=len(exported.onnx),
        rate=manifest.frontend.rate or manifest.rate,
        window_samples=windows.shape[1],
        classes=manifest.classes,
        outputs=tuple(each.name for each in exported.network.graph.graph.output),
        windows=len(windows),
        synthetic_windows=not named,
        difference=float(f"{difference:.2g}"),
        per_window=tuple(step.step for step in around_window(manifest.frontend)[0]),
    )


def require_int8(int8: bool, calibrate: Sequence[Place]) -> None:
    if calibrate and not int8:
        raise ArenaError("Only int8 is calibrated. Add --int8, or leave --calibrate out.")


def onnx_target(out: Place | None, name: str) -> Path:
    target = Path(name if out is None else out).expanduser()
    if os.path.isdir(target) or os.fspath(out or "").endswith(("/", os.sep)):  # noqa: PTH112
        target /= name
    if target.suffix.lower() != SUFFIX:
        hint = f" A {BUNDLE_SUFFIX} file is a bundle, which `export MODEL --task TASK` writes."
        raise ArenaError(
            f"--out must be a folder or end in {SUFFIX}, not '{target.name}'."
            + (hint if target.suffix.lower() == BUNDLE_SUFFIX else "")
        )
    require_writable(target)
    return target


def _cutter(manifest: Manifest) -> Frontend:
    """What is left for the device to do: record at the right rate, and cut the windows."""
    frontend = manifest.frontend
    return Frontend(rate=frontend.rate or manifest.rate, steps=(frontend.window,), branches=())


def convert(bundle: Bundle, windows: np.ndarray, int8: bool) -> tuple[Exported, float]:
    """The exported form, and how far it is from the bundle on these windows of sound."""
    manifest, frontend = bundle.manifest, bundle.manifest.frontend
    rate = frontend.rate or manifest.rate
    features = [frontend(_unpadded(window, frontend), rate) for window in windows]
    expected = np.vstack([bundle.network(each) for each in features])
    network = plain_network(bundle)
    exported = _described(bundle, network, "float32")
    difference = float(np.nan_to_num(np.abs(exported.network([windows]) - expected).max(), nan=1))
    if difference > TOLERANCE:
        raise ArenaError(f"its ONNX form differs from its bundle by {difference:.2g}")
    if not int8:
        return exported, difference
    from pcgarena.device.export.int8 import quantise

    quantised = quantise(network, [bundle.network.feeds(each) for each in features])
    exported = _described(bundle, quantised, "int8")
    return exported, float(np.abs(exported.network([windows]) - expected).max())


def _unpadded(window: np.ndarray, frontend: Frontend) -> np.ndarray:
    pads = frontend.window.step == "window" and window.any()
    return np.trim_zeros(window, "b") if pads else window


def _described(bundle: Bundle, network: onnx.ModelProto, form: Form) -> Exported:
    manifest = bundle.manifest
    left = {"frontend": _cutter(manifest), "trained_on": _heard(manifest)}
    origin = Origin(
        format_version=1,
        form=form,
        bundle_sha256=bundle.sha256,
        manifest=manifest.model_copy(update=left),
    )
    model = assemble(manifest, network)
    onnx.helper.set_model_props(model, metadata_of(origin))
    return Exported(origin.manifest, model.SerializeToString(), origin)


def _heard(manifest: Manifest) -> tuple[str, ...] | None:
    """The list of training recordings can outweigh a model. It is left out if the task gives it."""
    listed = _training_hashes(manifest.task, manifest.task_fingerprint, manifest.fold)
    return None if listed == set(manifest.trained_on or ()) else manifest.trained_on


@lru_cache(maxsize=1)
def _training_hashes(task: str, fingerprint: str, fold: int | None) -> set[str] | None:
    found = recall(task, fingerprint)
    return {row.sha256[:16] for row in found.rows if row.fold != fold} if found else None
