"""Write an ONNX graph as one writes NumPy.

A table that follows from a formula is written as that formula. The file then stays small, and
onnxruntime works the table out once, as it loads.
"""

from dataclasses import dataclass
from functools import partialmethod
from math import gcd
from typing import Any

import numpy as np
from onnx import NodeProto, TensorProto, helper, numpy_helper

_END = 2**31 - 1


class Graph:
    def __init__(self) -> None:
        self.nodes: list[NodeProto] = []
        self.constants: dict[tuple[object, ...], TensorProto] = {}
        # What each kind of step first gave.
        self.steps: dict[str, Tensor] = {}

    def constant(self, value: Any, dtype: Any = None) -> "Tensor":
        """By default, floats are stored as float32 and whole numbers as int64."""
        array = np.asarray(value)
        array = array.astype(dtype or (np.float32 if array.dtype.kind == "f" else np.int64))
        key = (array.dtype.str, array.shape, array.tobytes())
        if key not in self.constants:
            self.constants[key] = numpy_helper.from_array(array, f"constant{len(self.constants)}")
        return Tensor(self, self.constants[key].name)

    def sparse(self, array: np.ndarray) -> "Tensor":
        """A float constant, of which only the values that are not zero are stored."""
        places = np.flatnonzero(array)
        if 2 * len(places) >= array.size:
            return self.constant(array, np.float32)
        zeros = self.op("ConstantOfShape", [array.size])
        filled = zeros.op("ScatterElements", self.constant(places, np.int32), array.flat[places])
        return filled.reshape(*array.shape)

    def count(self, stop: "int | Tensor", step: int = 1) -> "Tensor":
        """The whole numbers from 0 up to `stop`."""
        return self.op("Range", 0, stop, step)

    def several(self, kind: str, outputs: int, *inputs: Any, **attributes: Any) -> list["Tensor"]:
        names = [(x if isinstance(x, Tensor) else self.constant(x)).name for x in inputs]
        made = [f"value{len(self.nodes)}_{at}" for at in range(outputs)]
        self.nodes.append(helper.make_node(kind, names, made, **attributes))
        return [Tensor(self, name) for name in made]

    def op(self, kind: str, *inputs: Any, **attributes: Any) -> "Tensor":
        return self.several(kind, 1, *inputs, **attributes)[0]


@dataclass(frozen=True)
class Tensor:
    """ONNX converts no types, so a float tensor is multiplied by 2.0 and never by 2."""

    graph: Graph
    name: str

    def op(self, kind: str, *others: Any, **attributes: Any) -> "Tensor":
        return self.graph.op(kind, self, *others, **attributes)

    __add__ = partialmethod(op, "Add")
    __sub__ = partialmethod(op, "Sub")
    __mul__ = partialmethod(op, "Mul")
    __truediv__ = partialmethod(op, "Div")
    __matmul__ = partialmethod(op, "MatMul")
    transpose = partialmethod(op, "Transpose")

    def cast(self, kind: int = TensorProto.FLOAT) -> "Tensor":
        return self.op("Cast", to=kind)

    def reshape(self, *shape: int) -> "Tensor":
        return self.op("Reshape", shape)

    def column(self) -> "Tensor":
        return self.reshape(-1, 1)

    def cut(self, start: int, stop: "int | Tensor" = _END, axis: int = 0) -> "Tensor":
        stops = stop.reshape(1) if isinstance(stop, Tensor) else [stop]
        return self.op("Slice", [start], stops, [axis])

    def take(self, indices: Any, axis: int = 0) -> "Tensor":
        return self.op("Gather", indices, axis=axis)

    def join(self, *others: "Tensor", axis: int = 0) -> "Tensor":
        return self.op("Concat", *others, axis=axis)

    def mean(self, axis: int) -> "Tensor":
        """Like every reduction here, it keeps the axis."""
        return self.op("ReduceMean", [axis])

    def sum(self, axis: int) -> "Tensor":
        return self.op("ReduceSum", [axis])

    def max(self, axis: int) -> "Tensor":
        return self.op("ReduceMax", [axis])

    def square(self) -> "Tensor":
        return self * self

    def frames(self, samples: int, size: int, hop: int) -> "Tensor":
        """(samples,) -> (frames, size). It copies the longest runs that it can."""
        run, frames = gcd(size, hop), (samples - size) // hop + 1
        runs = self.cut(0, samples // run * run).reshape(-1, run)
        starts = self.graph.count(frames * hop // run, hop // run)
        return runs.take(starts.column() + self.graph.count(size // run)).reshape(frames, size)


def angles(turns: Tensor, period: "int | Tensor") -> Tensor:
    """2 pi turns / period. Whole turns are dropped first, which keeps float32 exact enough."""
    whole = period if isinstance(period, Tensor) else turns.graph.constant(period)
    return turns.op("Mod", whole).cast() / whole.cast() * (2 * np.pi)
