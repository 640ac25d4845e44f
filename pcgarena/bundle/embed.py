"""A recording's last hidden features, so that a trained model can serve as a feature extractor."""

from functools import lru_cache

import numpy as np
import onnx
import onnxruntime

from pcgarena.bundle.files import Bundle, Exported
from pcgarena.bundle.graph import real_inputs
from pcgarena.bundle.runtime import OnnxNetwork
from pcgarena.errors import ArenaError

_OUTPUT = "pcgarena/hidden"


@lru_cache(maxsize=4)
def hidden_layer(bundle: Bundle) -> OnnxNetwork:
    """A network that takes the bundle's inputs, and gives each window's last hidden features."""
    if isinstance(bundle, Exported):
        raise ArenaError("An exported file has no hidden features to give. Use its bundle.")
    model = onnx.ModelProto.FromString(bundle.network.graph.SerializeToString())
    graph, names = model.graph, [value.name for value in real_inputs(model)]
    if model.producer_name != "skl2onnx":
        noise = np.random.default_rng(0).uniform(-0.5, 0.5, bundle.manifest.rate)
        arrays = _arrays(model, bundle.network.feeds(bundle.features(noise)))
        names = _last_wide(graph, arrays, len(bundle.manifest.classes)) or names
    flat = [f"{_OUTPUT}/{at}" for at in range(len(names))]
    for name, row in zip(names, flat, strict=True):
        graph.node.append(onnx.helper.make_node("Flatten", [name], [row], axis=0))
    graph.node.append(onnx.helper.make_node("Concat", flat, [_OUTPUT], axis=1))
    del graph.output[:]
    graph.output.append(onnx.helper.make_empty_tensor_value_info(_OUTPUT))
    return OnnxNetwork(model.SerializeToString())


def _reads(node: onnx.NodeProto) -> list[str]:
    """A node's inputs, with those that the body of a loop or a branch takes from outside."""
    inner = (each for attribute in node.attribute for each in attribute.g.node)
    return [*node.input, *(name for each in inner for name in _reads(each))]


def _arrays(model: onnx.ModelProto, feeds: dict[str, np.ndarray]) -> dict[str, object]:
    """The value of everything that depends on the sound. Stored shapes stop at the first loop."""
    heard, made = set(feeds), []
    for node in model.graph.node:
        if heard.intersection(_reads(node)):
            heard.update(outputs := list(filter(None, node.output)))
            made += outputs
    exposed = onnx.ModelProto.FromString(model.SerializeToString())
    del exposed.graph.output[:]
    exposed.graph.output.extend(map(onnx.helper.make_empty_tensor_value_info, made))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 4
    try:
        session = onnxruntime.InferenceSession(
            exposed.SerializeToString(), options, providers=["CPUExecutionProvider"]
        )
        return feeds | dict(zip(made, session.run(made, feeds), strict=True))
    except Exception as error:  # onnxruntime's errors share no base class.
        raise ArenaError(f"The bundle's hidden layers cannot be read: {error}") from error


def _last_wide(graph: onnx.GraphProto, arrays: dict[str, object], classes: int) -> list[str]:
    """On each way back from the answer, the first array that is wider than a few logits.

    That is the input of the last dense layer, or of each one where a network has two heads.
    """
    makers = {name: node for node in graph.node for name in node.output}
    waiting, seen, found = [graph.output[-1].name], set(), []
    while waiting:
        name = waiting.pop(0)
        array = arrays.get(name)
        if name in seen or not isinstance(array, np.ndarray) or array.dtype != np.float32:
            continue
        seen.add(name)
        # Twice the classes, since a network may join the answers of two heads before its last.
        if array.size > 2 * classes:
            found.append(name)
        elif name in makers:
            waiting += _reads(makers[name])
    return found
