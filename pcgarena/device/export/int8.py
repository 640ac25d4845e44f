"""Quantise a network with onnxruntime's tools. The front end stays in float32."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import onnx
import onnxruntime
from onnxruntime import quantization

from pcgarena.errors import ArenaError

_QUANTISED = ("Conv", "Gemm", "MatMul")
# A layer with fewer weights saves nothing by it. These are mostly the last, where rounding would
# leave the model only a few hundred probabilities to give.
_FEWEST_WEIGHTS = 512
_COPIES = 6


@contextmanager
def _hushed() -> Iterator[None]:
    """The quantiser gives advice through the root logger, and adds a handler if it has none."""
    root, silent, before = logging.getLogger(), logging.NullHandler(), logging.root.manager.disable
    root.addHandler(silent)
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)
        root.removeHandler(silent)


def _folded(network: onnx.ModelProto, file: Path) -> onnx.ModelProto:
    """With batch norm folded into the weights. The basic level keeps to standard operators."""
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
    options.optimized_model_filepath, options.log_severity_level = str(file), 4
    onnxruntime.InferenceSession(network.SerializeToString(), options, ["CPUExecutionProvider"])
    folded = onnx.load(file)
    folded.ClearField("opset_import")
    folded.opset_import.extend(network.opset_import)
    for at, node in enumerate(folded.graph.node):
        node.name = f"node{at}"
    return folded


def _layers(graph: onnx.GraphProto) -> list[str]:
    large = {each.name for each in graph.initializer if np.prod(each.dims) >= _FEWEST_WEIGHTS}
    if layers := [n.name for n in graph.node if n.op_type in _QUANTISED and n.input[1] in large]:
        return layers
    raise ArenaError(
        "its network has no convolution or dense layer that int8 would make smaller. "
        "Export it without --int8"
    )


def quantise(network: onnx.ModelProto, feeds: Sequence[dict[str, np.ndarray]]) -> onnx.ModelProto:
    """Weights in 7 bits and activations in 8, with the activations' ranges taken from `feeds`."""
    try:
        with tempfile.TemporaryDirectory() as scratch, _hushed():
            file = Path(scratch, "network.onnx")
            # onnxruntime keeps several copies there, and does not say so when it runs out of room.
            file.write_bytes(bytes(_COPIES * network.ByteSize()))
            folded = _folded(network, file)
            quantization.quantize_static(
                folded,
                file,
                SimpleNamespace(get_next=partial(next, iter(feeds), None)),
                per_channel=True,
                # x86 without VNNI adds pairs of products in 16 bits, which 8-bit weights overflow.
                reduce_range=True,
                nodes_to_quantize=_layers(folded.graph),
                activation_type=quantization.QuantType.QUInt8,
            )
            return onnx.load(file)
    except ArenaError:
        raise
    except OSError as error:
        cure = "Free some, or set TMPDIR to another folder"
        raise ArenaError(f"int8 needs room in the temporary folder. {cure}") from error
    except Exception as error:  # onnxruntime's errors share no base class.
        raise ArenaError(f"onnxruntime cannot quantise its network: {error}") from error
