"""Join a front end and a network into one graph that answers any number of windows."""

import itertools
from collections.abc import Iterator

import onnx
import onnx.compose
import onnx.inliner
import onnx.version_converter
from onnx import TensorProto, helper

from pcgarena import __version__
from pcgarena.bundle.files import HEART, PROBABILITIES, SOUND, Bundle
from pcgarena.bundle.graph import real_inputs
from pcgarena.bundle.manifest import Manifest
from pcgarena.bundle.runtime import PHASES_OUTPUT
from pcgarena.device.export.builder import Graph, Tensor
from pcgarena.device.export.frontend import network_inputs
from pcgarena.errors import ArenaError
from pcgarena.verdict.beats import PHASES

# The first version of ONNX's operators in which the front end's are as they are written here.
_OPSET = 18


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


def _heart(phases: Tensor) -> Tensor:
    """The share of a window's frames that are in some phase of a beat."""
    return phases.cut(0, PHASES, axis=2).sum(2).mean(1).op("Squeeze")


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
    last = Tensor(graph, inner.graph.output[-1].name)
    outputs = {PROBABILITIES: (last.cast().reshape(classes), [classes])}
    if (phases := f"network/{PHASES_OUTPUT}") in (each.name for each in inner.graph.output):
        outputs[HEART] = _heart(Tensor(graph, phases)), []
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
    names, numbers = {"": ""}, itertools.count()

    def short(name: str) -> str:
        if name not in names:
            names[name] = f"{next(numbers):x}"
        return names[name]

    for graph in _graphs(body):
        graph.ClearField("value_info")
        for value in (*graph.input, *graph.output, *graph.initializer):
            value.name = short(value.name)
            value.ClearField("metadata_props")
        for node in graph.node:
            node.input[:], node.output[:] = (list(map(short, x)) for x in (node.input, node.output))
            for note in ("name", "doc_string", "metadata_props"):
                node.ClearField(note)
