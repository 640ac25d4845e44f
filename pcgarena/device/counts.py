"""Count parameters and FLOPs from an ONNX graph, the same way for every framework.

A multiply-add is two FLOPs. As in the papers, only products of arrays count: activations, pooling,
normalisation and bias additions are free. An operator that no rule covers leaves the figure
incomplete, never smaller. docs/devices.md states each rule.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from math import prod

import numpy as np
import onnx
import onnx.inliner
from onnx import NodeProto, TensorProto, numpy_helper

from pcgarena.device.shapes import Scope, attributes, stored_tensors, with_shapes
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
_QUANTISED = (TensorProto.INT8, TensorProto.UINT8)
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
    columns = (
        "nodes_treeids",
        "nodes_nodeids",
        "nodes_modes",
        "nodes_truenodeids",
        "nodes_falsenodeids",
    )
    trees: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
    for tree, at, mode, left, right in zip(*(stored[c] for c in columns), strict=True):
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


def _multiply_adds(graph: onnx.GraphProto, outer: Scope | None = None) -> float:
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


def _fillers(graph: onnx.GraphProto, tensors: dict[str, TensorProto]) -> set[str]:
    """Constants of one repeated value that pad an array or start a recurrence."""
    first = {"Concat": 0, "Where": 0, "Loop": 0, "Scan": 0, "LSTM": 5, "GRU": 5, "RNN": 5}
    names = {name for n in graph.node if n.op_type in first for name in n.input[first[n.op_type] :]}
    return {
        n for n in names & set(tensors) if len(np.unique(numpy_helper.to_array(tensors[n]))) == 1
    }


def _parameters(graph: onnx.GraphProto) -> int:
    # Batch norm's running statistics are not trained, and the papers leave them out.
    untrained = {
        name for n in graph.node if n.op_type == "BatchNormalization" for name in n.input[3:]
    }
    total, tensors = 0, dict(stored_tensors(graph))
    untrained |= _fillers(graph, tensors)
    for name, tensor in tensors.items():
        # A lone number is a constant of some formula.
        if (
            tensor.data_type in _FLOATS + _QUANTISED
            and name not in untrained
            and prod(tensor.dims) > 1
        ):
            total += prod(tensor.dims)
    for node in graph.node:
        stored = attributes(node) if node.op_type != "Constant" else {}
        total += sum(_parameters(v) for v in stored.values() if isinstance(v, onnx.GraphProto))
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
