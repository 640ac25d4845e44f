"""Read an ONNX graph that may come from anyone, and refuse what a device must not run."""

from collections.abc import Iterator
from typing import Any

import onnx
from google.protobuf.message import DecodeError, Message

from pcgarena.errors import ArenaError, some

_DOMAINS = ("", "ai.onnx", "ai.onnx.ml")


def _messages(message: Message) -> Iterator[Any]:
    """The message and all inside it, so that no subgraph, function or attribute is missed."""
    yield message
    for field, value in message.ListFields():
        if field.message_type is not None:
            for each in [value] if isinstance(value, Message) else value:
                yield from _messages(each)


def read_graph(network: bytes) -> onnx.ModelProto:
    """Parse a graph of standard operators with float inputs, and fix its batch at 1."""
    try:
        model = onnx.ModelProto.FromString(network)
    except DecodeError as error:
        raise ArenaError("its network is not an ONNX file") from error
    local, custom = {(f.domain, f.name) for f in model.functions}, set()
    for part in _messages(model):
        if isinstance(part, onnx.TensorProto) and (part.external_data or part.data_location):
            raise ArenaError(f"its tensor '{part.name}' points at an outside file")
        if isinstance(part, onnx.NodeProto) and (part.domain, part.op_type) not in local:
            domain = (
                part.domain.removeprefix("ai.onnx") if part.domain == "ai.onnx" else part.domain
            )
            if part.domain not in _DOMAINS or not onnx.defs.has(part.op_type, domain):
                custom.add(f"{part.domain}.{part.op_type}".lstrip("."))
    if custom:
        raise ArenaError(f"it uses custom operators: {some(sorted(custom))}")
    if not model.graph.output or not real_inputs(model):
        raise ArenaError("its network has no input or no output")
    for value in real_inputs(model):
        tensor = value.type.tensor_type
        if tensor.elem_type != onnx.TensorProto.FLOAT or not tensor.shape.dim:
            raise ArenaError(f"its input '{value.name}' is not a float32 array")
        if tensor.shape.dim[0].dim_value > 1:
            raise ArenaError(
                f"its input '{value.name}' needs a batch of {tensor.shape.dim[0].dim_value}, not 1"
            )
        tensor.shape.dim[0].dim_value = 1
    return model


def real_inputs(model: onnx.ModelProto) -> list[onnx.ValueInfoProto]:
    stored = {tensor.name for tensor in model.graph.initializer}
    return [value for value in model.graph.input if value.name not in stored]
