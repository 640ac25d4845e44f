"""A bundle as one ONNX file that takes sound, in float32 or int8. It needs no JAX."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnx

from pcgarena import schema
from pcgarena.bundle.files import ONNX_SUFFIX, Bundle, Exported, read_bundle, unpack
from pcgarena.bundle.manifest import Form, Manifest, Origin, metadata_of
from pcgarena.bundle.runtime import OnnxNetwork
from pcgarena.device.export import sounds
from pcgarena.device.export.assemble import around_window, assemble, plain_network, require_forms
from pcgarena.errors import ArenaError
from pcgarena.frontend import Frontend
from pcgarena.storage import require_output, write_file
from pcgarena.tasks.task import recall

TOLERANCE = 1e-3
Place = str | os.PathLike[str]


class Export(schema.Frozen):
    """What `export` wrote, and how to feed it."""

    file: Path
    model: str
    bundle_sha256: str
    form: Form
    bytes: int
    rate: int
    window_samples: int
    classes: tuple[str, ...]
    # From this probability up, the second class is the decision. With none, the likeliest is.
    threshold: float | None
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
    name = f"{Path(bundle.manifest.model).name}{'-int8' if int8 else ''}{ONNX_SUFFIX}"
    target = onnx_target(out, name)

    def is_of_this_bundle(file: Path) -> bool:
        there = unpack(file)
        return isinstance(there, Exported) and there.origin.bundle_sha256 == bundle.sha256

    require_output(target, is_of_this_bundle)
    return write_export(bundle, target, int8, named)


def write_export(bundle: Bundle, target: Path, int8: bool, named: Sequence[Place]) -> Export:
    manifest = bundle.manifest
    require_forms(manifest.frontend, manifest.model)
    # What is left for the device to do: record at the right rate, and cut the windows.
    rate = manifest.frontend.rate or manifest.rate
    cutter = Frontend(rate=rate, steps=(manifest.frontend.window,), branches=())
    origin = Origin(
        format_version=2,
        form="int8" if int8 else "float32",
        bundle_sha256=bundle.sha256,
        manifest=manifest.model_copy(update={"frontend": cutter, "trained_on": _listed(manifest)}),
    )
    windows = sounds.windows_of(sounds.named(named) if named else sounds.synthetic(), cutter)
    try:
        model, difference = _convert(bundle, windows, rate, int8)
    except ArenaError as error:
        raise ArenaError(f"{manifest.model} cannot be exported: {error}.") from error
    onnx.helper.set_model_props(model, metadata_of(origin))
    write_file(target, model.SerializeToString())
    return Export(
        file=target,
        model=manifest.model,
        bundle_sha256=bundle.sha256,
        form=origin.form,
        bytes=model.ByteSize(),
        rate=rate,
        window_samples=windows.shape[1],
        classes=manifest.classes,
        threshold=manifest.threshold,
        outputs=tuple(each.name for each in model.graph.output),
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
    if target.suffix.lower() != ONNX_SUFFIX:
        raise ArenaError(
            f"--out must be a folder or end in {ONNX_SUFFIX}, not '{target.name}'. For a bundle, "
            "add --task."
        )
    return target


def _convert(
    bundle: Bundle, windows: np.ndarray, rate: int, int8: bool
) -> tuple[onnx.ModelProto, float]:
    """The whole graph, and how far it is from the bundle on these windows of sound."""
    frontend, network = bundle.manifest.frontend, plain_network(bundle)
    pads = frontend.window.step == "window"
    features = [frontend(np.trim_zeros(x, "b") if pads and x.any() else x, rate) for x in windows]
    expected = np.vstack([bundle.network(each) for each in features])

    def tried(network: onnx.ModelProto) -> tuple[onnx.ModelProto, float]:
        model = assemble(bundle.manifest, network)
        given = OnnxNetwork(model.SerializeToString(), output=0)([windows])
        return model, float(np.nan_to_num(np.abs(given - expected).max(), nan=1))

    model, difference = tried(network)
    if difference > TOLERANCE:
        raise ArenaError(f"its ONNX form differs from its bundle by {difference:.2g}")
    if not int8:
        return model, difference
    from pcgarena.device.export.int8 import quantise

    return tried(quantise(network, [bundle.network.feeds(each) for each in features]))


def _listed(manifest: Manifest) -> tuple[str, ...] | None:
    """The list of training recordings can outweigh a model. It is left out if the task gives it."""
    task = recall(manifest.task, manifest.task_fingerprint)
    known = {row.sha256[:16] for row in task.rows if row.fold != manifest.fold} if task else None
    return None if known == set(manifest.trained_on or ()) else manifest.trained_on
