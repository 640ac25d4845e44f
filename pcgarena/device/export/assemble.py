"""Join a front end and a network into one graph that answers any number of windows."""

from collections.abc import Iterator, Sequence

import numpy as np
import onnx
import onnx.compose
import onnx.inliner
import onnx.version_converter
from onnx import TensorProto, helper

from pcgarena import __version__
from pcgarena.bundle.files import HEART, PROBABILITIES, SOUND, Bundle
from pcgarena.bundle.graph import real_inputs
from pcgarena.bundle.manifest import Manifest
from pcgarena.device.export.builder import Graph, Tensor
from pcgarena.device.export.forms import FORMS, Shape, padded, sounding
from pcgarena.device.runtime import PHASES_OUTPUT
from pcgarena.errors import ArenaError, some
from pcgarena.frontend import Frontend
from pcgarena.frontend.step import Step
from pcgarena.frontend.waveform import LoopedWindow
from pcgarena.verdict.beats import PHASES
from pcgarena.verdict.hearing import REST_PHASES, SOUND_PHASES
from pcgarena.verdict.record import NUMBERS, ear

# The first version of ONNX's operators in which the front end's are as they are written here.
_OPSET = 18


def around_window(frontend: Frontend) -> tuple[Sequence[Step], Sequence[Step]]:
    """The shared steps before the window, and those after it."""
    at = frontend.steps.index(frontend.window)
    return frontend.steps[:at], frontend.steps[at + 1 :]


def require_forms(frontend: Frontend, model: str) -> None:
    before, after = around_window(frontend)
    steps = [*before, *after, *(step for branch in frontend.branches for step in branch)]
    if lacking := sorted({f"'{step.step}'" for step in steps if step.step not in FORMS}):
        raise ArenaError(
            f"{model} cannot be exported: its front end has no ONNX form for {some(lacking)}. Run "
            "its bundle with `pcgarena predict`, or choose a model under the shared recipe."
        )


def _through(steps: Sequence[Step], x: Tensor, shape: Shape, rate: int) -> tuple[Tensor, Shape]:
    for step in steps:
        x = FORMS[step.step](step, x, shape, rate)
        x.graph.steps.setdefault(step.step, x)
        shape = step(np.ones((1, *shape), np.float32), rate).shape[1:]
    return x, shape


def network_inputs(frontend: Frontend, sound: Tensor, rate: int) -> list[Tensor]:
    """What the front end gives for a recording of just this one window, each with a batch of 1."""
    before, after = around_window(frontend)
    samples = round(frontend.window.seconds * rate)
    # The model was trained on short recordings that were filtered first and padded after.
    pads = before and not isinstance(frontend.window, LoopedWindow)
    x = sound.cut(0, sounding(sound)) if pads else sound
    x, shape = _through(before, x, (samples,), rate)
    x, shape = _through(after, padded(x, samples) if pads else x, shape, rate)
    ends = (_through(branch, x, shape, rate) for branch in frontend.branches or [()])
    return [x.reshape(1, *shape) for x, shape in ends]


def plain_network(bundle: Bundle) -> onnx.ModelProto:
    """A copy of the bundle's network with no local functions, in operators that are new enough."""
    model = onnx.inliner.inline_local_functions(bundle.network.graph)
    version = max((x.version for x in model.opset_import if x.domain in ("", "ai.onnx")), default=0)
    try:
        return model if version >= _OPSET else onnx.version_converter.convert_version(model, _OPSET)
    except (RuntimeError, onnx.version_converter.ConvertError) as error:
        raise ArenaError(f"its network's operators of version {version} are too old") from error


def _floats(name: str, *shape: int | str) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)


def _floor(power: Tensor, image: Tensor, phases: Tensor) -> Tensor:
    """`hearing.floor_of`, for one window."""

    def level(of: list[int]) -> Tensor:
        weights = phases.take(of, axis=1).sum(1)
        typical = ((weights * image).sum(0) / (weights.sum(0) + 1e-3)).op("Exp")
        bands = typical * (power.mean(0) + 1e-20)
        return bands.reshape(-1, 4).sum(1).op("Log") * (10 / np.log(10))

    heart, rests = level(SOUND_PHASES).take(NUMBERS.heart_band), level(REST_PHASES)
    each = (
        rests.take(band) - (heart + rests.take(lower)) / 2.0 - float(spare)
        for band, lower, spare in NUMBERS.floors
    )
    return power.graph.op("Max", *each, float(NUMBERS.lowest_floor))


def _heart(manifest: Manifest, phases: Tensor, probabilities: Tensor) -> Tensor:
    """The share of frames that are in a beat, cut down where `is_clear` would stop a clearance."""
    graph, healthy = phases.graph, np.isin(manifest.classes, manifest.healthy)
    floor = _floor(graph.steps["mel_power"], graph.steps["relative_log"], phases)
    bound = (floor * -float(NUMBERS.per_decibel) + float(NUMBERS.limit)).op("Sigmoid")
    clear = (probabilities @ (~healthy).astype(float)).op("Less", bound)
    if manifest.threshold is None:
        decision = probabilities.op("ArgMax")
    else:
        decision = probabilities.take([1]).op("GreaterOrEqual", manifest.threshold)
    cleared = graph.constant(healthy, bool).take(decision.cast(TensorProto.INT64))
    share = phases.cut(0, PHASES, axis=1).sum(1).mean(0)
    return cleared.op("And", clear.op("Not")).op("Where", share * 0.4, share).op("Squeeze")


def assemble(manifest: Manifest, network: onnx.ModelProto) -> onnx.ModelProto:
    """A network takes one window, so the whole is the body of a Scan over the windows."""
    rate, classes = manifest.frontend.rate or manifest.rate, len(manifest.classes)
    samples, graph = round(manifest.frontend.window.seconds * rate), Graph()
    inputs = network_inputs(manifest.frontend, Tensor(graph, "window"), rate)
    inner = onnx.compose.add_prefix(network, "network/")
    for given, taken in zip(inputs, real_inputs(inner), strict=True):
        graph.nodes.append(helper.make_node("Identity", [given.name], [taken.name]))
    graph.nodes += inner.graph.node
    # The last, since scikit-learn's graphs give the label first.
    probabilities = Tensor(graph, inner.graph.output[-1].name).cast().reshape(classes)
    outputs = {PROBABILITIES: (probabilities, [classes])}
    phases = Tensor(graph, f"network/{PHASES_OUTPUT}")
    finds_beats = phases.name in (each.name for each in inner.graph.output)
    if finds_beats and manifest.frontend.branches[:1] == ear().manifest.frontend.branches:
        outputs[HEART] = _heart(manifest, phases.take(0), probabilities), []
    body = helper.make_graph(
        graph.nodes,
        "one window",
        [_floats("window", samples)],
        [_floats(x.name, *shape) for x, shape in outputs.values()],
        [*graph.constants.values(), *inner.graph.initializer],
    )
    _shrink(body)
    whole = helper.make_graph(
        [helper.make_node("Scan", [SOUND], list(outputs), body=body, num_scan_inputs=1)],
        manifest.model,
        [_floats(SOUND, "windows", samples)],
        [_floats(name, "windows", *shape) for name, (_, shape) in outputs.items()],
    )
    used = {"", *(node.domain for part in _graphs(body) for node in part.node)}
    opsets = {x.domain: x for x in network.opset_import if x.domain in used}
    return helper.make_model(
        whole,
        opset_imports=list(opsets.values()),
        ir_version=helper.find_min_ir_version_for(list(opsets.values())),
        producer_name="pcgarena",
        producer_version=__version__,
    )


def _graphs(graph: onnx.GraphProto) -> Iterator[onnx.GraphProto]:
    yield graph
    for node in graph.node:
        for attribute in node.attribute:
            if attribute.HasField("g"):
                yield from _graphs(attribute.g)


def _shrink(body: onnx.GraphProto) -> None:
    """Number the values and drop the notes. In a small model, they outweigh the weights."""
    names = {"": ""}

    def short(name: str) -> str:
        return names.setdefault(name, f"{len(names) - 1:x}")

    for graph in _graphs(body):
        graph.ClearField("value_info")
        for value in (*graph.input, *graph.output, *graph.initializer):
            value.name = short(value.name)
            value.ClearField("metadata_props")
        for node in graph.node:
            node.input[:], node.output[:] = (list(map(short, x)) for x in (node.input, node.output))
            for note in ("name", "doc_string", "metadata_props"):
                node.ClearField(note)
