"""Count parameters and FLOPs from an ONNX graph, the same way for every framework.

A multiply-add is two FLOPs. As in the papers, only products of arrays count: activations, pooling,
normalisation and bias additions are free. An operator that no rule covers leaves the figure
incomplete, never smaller. docs/devices.md states each rule.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import onnx
import onnx.inliner
from onnx import GraphProto, NodeProto, TensorProto, numpy_helper

from pcgarena.errors import some

_FREE = frozenset(
    """Abs Add And ArgMax ArgMin ArrayFeatureExtractor AveragePool BatchNormalization Binarizer Cast
    CastLike Ceil Celu Clip Concat Constant ConstantOfShape Cos CumSum DepthToSpace Div Dropout Elu
    Equal Erf Exp Expand Flatten Floor Gather GatherElements GatherND Gelu GlobalAveragePool
    GlobalMaxPool Greater GreaterOrEqual GroupNormalization HardSigmoid HardSwish Identity Imputer
    InstanceNormalization IsInf IsNaN LRN LayerNormalization LeakyRelu Less LessOrEqual Log
    LogSoftmax LpNormalization Max MaxPool Mean Min Mish Mod Mul Neg Normalizer Not OneHot Or PRelu
    Pad Pow RMSNormalization Range Reciprocal ReduceL1 ReduceL2 ReduceLogSum ReduceLogSumExp
    ReduceMax ReduceMean ReduceMin ReduceProd ReduceSum Relu Reshape Resize Round Scaler
    ScatterElements ScatterND Selu Shape Sigmoid Sign Sin Size Slice Softmax Softplus Softsign
    SpaceToDepth Split Sqrt Squeeze Sub Sum Swish Tanh Tile TopK Transpose Trilu Unsqueeze Where
    Xor""".split()  # noqa: SIM905
)
_FLOATS = (TensorProto.FLOAT, TensorProto.DOUBLE, TensorProto.FLOAT16, TensorProto.BFLOAT16)
_LEARNED_TYPES = (*_FLOATS, TensorProto.INT8, TensorProto.UINT8)
_LEARNED_ATTRIBUTES = (
    "coefficients",
    "intercepts",
    "support_vectors",
    "rho",
    "prob_a",
    "prob_b",
    "class_weights",
    "target_weights",
    "offset",
    "scale",
)


@dataclass(frozen=True)
class Counts:
    parameters: int
    # None when some operator could not be counted; `uncounted` then names them.
    flops: int | None
    uncounted: str | None


def attributes(node: NodeProto) -> dict[str, Any]:
    return {each.name: onnx.helper.get_attribute_value(each) for each in node.attribute}


def stored_tensors(graph: GraphProto) -> Iterator[tuple[str, TensorProto]]:
    yield from ((tensor.name, tensor) for tensor in graph.initializer)
    for node in graph.node:
        if node.op_type == "Constant" and node.attribute[0].name == "value":
            yield node.output[0], node.attribute[0].t


class Scope:
    """The shapes and constants that a graph's nodes can see."""

    def __init__(self, graph: GraphProto, outer: "Scope | None" = None) -> None:
        self.shapes: dict[str, list[int]] = dict(outer.shapes) if outer else {}
        self.constants: dict[str, TensorProto] = dict(outer.constants) if outer else {}
        for value in (*graph.input, *graph.value_info, *graph.output):
            shape = value.type.tensor_type.shape
            if value.type.tensor_type.HasField("shape") and all(d.dim_value for d in shape.dim):
                self.shapes[value.name] = [d.dim_value for d in shape.dim]
        for name, tensor in stored_tensors(graph):
            self.shapes[name], self.constants[name] = list(tensor.dims), tensor
        for node in graph.node:
            if node.op_type in ("Identity", "Cast") and node.input[0] in self.constants:
                self.constants[node.output[0]] = self.constants[node.input[0]]

    def trips(self, loop: NodeProto) -> int | None:
        """The most steps that a Loop can take, if it says. Its condition can only end it sooner."""
        if loop.input[0] not in self.constants:
            return None
        steps = int(numpy_helper.to_array(self.constants[loop.input[0]]).item())
        return steps if 0 <= steps < 2**31 - 1 else None

    def keeps_shapes(self, body: GraphProto) -> bool:
        """Whether each array that this Loop body carries leaves it at the size it came in."""
        return all(
            self.shapes.get(after.name) == self.shapes[before.name]
            for before, after in zip(body.input[2:], body.output[1:], strict=False)
            if before.name in self.shapes
        )


def _declare(graph: GraphProto, scope: Scope, name: str, shape: list[int] | None) -> bool:
    """Write down a shape that was unknown, and say whether that was news."""
    if shape is None or not all(shape) or name in scope.shapes:
        return False
    values = [v for v in (*graph.input, *graph.value_info, *graph.output) if v.name == name]
    tensors = [value.type.tensor_type for value in values if value.type.HasField("tensor_type")]
    for tensor in tensors:
        tensor.shape.CopyFrom(onnx.helper.make_tensor_type_proto(0, shape).tensor_type.shape)
    return bool(tensors)


def _size_loop(loop: NodeProto, graph: GraphProto, scope: Scope) -> bool:
    """Pass shapes into a Loop's body or, once they are in, out of it. ONNX does neither."""
    body = attributes(loop)["body"]
    inner = Scope(body, scope)
    carried = zip(body.input[2:], loop.input[2:], strict=True)
    news = [_declare(body, inner, value.name, scope.shapes.get(name)) for value, name in carried]
    if any(news) or not inner.keeps_shapes(body):
        return any(news)
    trips = scope.trips(loop)
    for at, (name, value) in enumerate(zip(loop.output, body.output[1:], strict=False)):
        shape = inner.shapes.get(value.name)
        if at >= len(loop.input) - 2:
            shape = None if trips is None or shape is None else [trips, *shape]
        news.append(_declare(graph, scope, name, shape))
    return any(news)


def _moving_slice(node: NodeProto, graph: GraphProto, scope: Scope) -> list[int] | None:
    """The shape of a Slice that ends a fixed size after a start that moves, as `x[:, step]`."""
    data, starts, ends, *axes = node.input
    sums = [each for each in graph.node if each.op_type == "Add" and each.output[0] == ends]
    if not sums or sums[0].input[0] != starts or len(axes) != 1 or data not in scope.shapes:
        return None
    given = [scope.constants.get(name) for name in (axes[0], sums[0].input[1])]
    if given[0] is None or given[1] is None:
        return None
    shape = np.array(scope.shapes[data])
    shape[numpy_helper.to_array(given[0])] = numpy_helper.to_array(given[1])
    return shape.tolist()


def _fill_gaps(graph: GraphProto, outer: Scope | None = None) -> bool:
    """Declare the shapes that ONNX's inference misses, and say whether there were any."""
    scope, news = Scope(graph, outer), []
    for node in graph.node:
        news += [_fill_gaps(each.g, scope) for each in node.attribute if each.HasField("g")]
        if node.op_type == "Loop":
            news.append(_size_loop(node, graph, scope))
        elif node.op_type == "Slice" and len(node.input) > 2:
            news.append(_declare(graph, scope, node.output[0], _moving_slice(node, graph, scope)))
    return any(news)


def with_shapes(model: onnx.ModelProto) -> GraphProto:
    """The model's graph, with every shape that follows from its inputs'."""
    while True:
        model = onnx.shape_inference.infer_shapes(model, data_prop=True)
        if not _fill_gaps(model.graph):
            return model.graph


def _product(node: NodeProto, scope: Scope) -> int:
    left = scope.shapes[node.input[0]]
    inner = left[0] if attributes(node).get("transA") else left[-1]
    return prod(scope.shapes[node.output[0]]) * inner


def _convolution(node: NodeProto, scope: Scope) -> int:
    places = node.input[0] if node.op_type == "ConvTranspose" else node.output[0]
    return prod(scope.shapes[places]) * prod(scope.shapes[node.input[1]][1:])


def _recurrence(node: NodeProto, scope: Scope) -> int:
    x, w, r = (scope.shapes[name] for name in node.input[:3])
    return x[0] * x[1] * (prod(w) + prod(r))


def _einsum(node: NodeProto, scope: Scope) -> int:
    terms = attributes(node)["equation"].decode().replace(" ", "").split("->")[0].split(",")
    sizes: dict[str | int, int] = {}
    for term, name in zip(terms, node.input, strict=True):
        shape, (before, _, after) = scope.shapes[name], term.partition("...")
        middle = range(len(shape) - len(before) - len(after), 0, -1)
        for axis, size in zip([*before, *middle, *after], shape, strict=True):
            sizes[axis] = max(size, sizes.get(axis, 1))
    return prod(sizes.values()) * (len(terms) - 1)


def _stored_products(node: NodeProto, scope: Scope) -> int:
    """A linear model's weights, or an SVM's support vectors and their coefficients."""
    stored = attributes(node)
    return len(stored.get("support_vectors", ())) + len(stored["coefficients"])


def _tree_depths(node: NodeProto, scope: Scope) -> float:
    """One comparison, a single FLOP, for each level of each tree's longest path."""
    stored = attributes(node)
    columns = ("treeids", "nodeids", "modes", "truenodeids", "falsenodeids")
    trees: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
    for tree, at, mode, left, right in zip(*(stored[f"nodes_{c}"] for c in columns), strict=True):
        if mode != b"LEAF":
            trees[tree][at] = (left, right)
    levels = 0
    for branches in trees.values():
        front = set(branches) - {child for pair in branches.values() for child in pair}
        while front:
            levels += 1
            front = {child for at in front for child in branches.pop(at) if child in branches}
            front &= set(branches)
    return levels / 2


def _loop(node: NodeProto, scope: Scope) -> float:
    stored = attributes(node)
    body = stored["body"]
    if node.op_type == "Scan":
        first = len(node.input) - stored["num_scan_inputs"]
        steps = scope.shapes[node.input[first]][stored.get("scan_input_axes", [0])[0]]
    else:
        trips = scope.trips(node)
        if trips is None or not Scope(body, scope).keeps_shapes(body):
            raise KeyError("the loop's size")
        steps = trips
    return steps * _multiply_adds(body, scope)


def _branches(node: NodeProto, scope: Scope) -> float:
    return max(_multiply_adds(graph, scope) for graph in attributes(node).values())


_RULES: dict[str, Callable[[NodeProto, Scope], float]] = {
    **dict.fromkeys(("MatMul", "Gemm"), _product),
    **dict.fromkeys(("Conv", "ConvTranspose"), _convolution),
    **dict.fromkeys(("LSTM", "GRU", "RNN"), _recurrence),
    **dict.fromkeys(("Loop", "Scan"), _loop),
    **dict.fromkeys(("LinearClassifier", "LinearRegressor"), _stored_products),
    **dict.fromkeys(("SVMClassifier", "SVMRegressor"), _stored_products),
    **dict.fromkeys(("TreeEnsembleClassifier", "TreeEnsembleRegressor"), _tree_depths),
    # A squared distance, as to a stored neighbour, is one multiply-add per feature.
    "ReduceSumSquare": lambda node, scope: prod(scope.shapes[node.input[0]]),
    "Einsum": _einsum,
    "If": _branches,
}


class _Uncounted(Exception):
    """Its arguments name the operators that could not be counted."""


def _multiply_adds(graph: GraphProto, outer: Scope | None = None) -> float:
    scope, total, uncounted = Scope(graph, outer), 0.0, set[str]()
    for node in graph.node:
        try:
            total += 0 if node.op_type in _FREE else _RULES[node.op_type](node, scope)
        except _Uncounted as inner:
            uncounted.update(inner.args)
        except (KeyError, ValueError, IndexError):
            uncounted.add(node.op_type + (" of unknown size" if node.op_type in _RULES else ""))
    if uncounted:
        raise _Uncounted(*sorted(uncounted))
    return total


def _fillers(graph: GraphProto, tensors: dict[str, TensorProto]) -> set[str]:
    """Constants of one repeated value that pad an array or start a recurrence."""
    first = {"Concat": 0, "Where": 0, "Loop": 0, "Scan": 0, "LSTM": 5, "GRU": 5, "RNN": 5}
    names = {name for n in graph.node if n.op_type in first for name in n.input[first[n.op_type] :]}
    return {
        n for n in names & set(tensors) if len(np.unique(numpy_helper.to_array(tensors[n]))) == 1
    }


def _parameters(graph: GraphProto) -> int:
    # Batch norm's running statistics are not trained, and the papers leave them out.
    untrained = {
        name for n in graph.node if n.op_type == "BatchNormalization" for name in n.input[3:]
    }
    total, tensors = 0, dict(stored_tensors(graph))
    untrained |= _fillers(graph, tensors)
    for name, tensor in tensors.items():
        # A lone number is a constant of some formula.
        if tensor.data_type in _LEARNED_TYPES and name not in untrained and prod(tensor.dims) > 1:
            total += prod(tensor.dims)
    for node in graph.node:
        stored = attributes(node) if node.op_type != "Constant" else {}
        total += sum(_parameters(v) for v in stored.values() if isinstance(v, GraphProto))
        if node.domain == "ai.onnx.ml":
            total += sum(len(stored.get(name, ())) for name in _LEARNED_ATTRIBUTES)
            total += sum(mode != b"LEAF" for mode in stored.get("nodes_modes", ()))
        if node.op_type in ("LSTM", "GRU", "RNN") and node.input[3:] and node.input[3] in tensors:
            # The operator has two biases. A framework with only one leaves the second at zero.
            second = np.split(numpy_helper.to_array(tensors[node.input[3]]), 2, axis=-1)[1]
            total -= 0 if second.any() else second.size
    return total


def count(model: onnx.ModelProto) -> Counts:
    """Count a graph whose inputs are one window."""
    model = onnx.inliner.inline_local_functions(model) if model.functions else model
    parameters = _parameters(model.graph)
    try:
        return Counts(parameters, round(2 * _multiply_adds(with_shapes(model))), None)
    except _Uncounted as error:
        return Counts(parameters, None, some(error.args))
    except (onnx.shape_inference.InferenceError, ValueError):
        return Counts(parameters, None, "a graph of unknown sizes")
