"""Run a network with onnxruntime: one thread, one window at a time."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import onnxruntime

from pcgarena.errors import ArenaError

if TYPE_CHECKING:
    import onnx


class OnnxNetwork:
    def __init__(
        self, network: bytes, output: int = -1, guarded: bool = True, may_saturate: bool = False
    ) -> None:
        """By default the last output is the answer, as scikit-learn's graphs give a label first."""
        self._network = network
        checked = self.graph.SerializeToString() if guarded else network
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        options.add_session_config_entry("session.x64quantprecision", str(int(may_saturate)))
        self._options = onnxruntime.RunOptions()
        try:
            self._session = onnxruntime.InferenceSession(
                checked, options, providers=["CPUExecutionProvider"]
            )
        except Exception as error:  # onnxruntime's errors share no base class.
            raise ArenaError(f"onnxruntime cannot load its network: {error}") from error
        self._inputs = [value.name for value in self._session.get_inputs()]
        self._output = [self._session.get_outputs()[output].name]

    @cached_property
    def graph(self) -> "onnx.ModelProto":
        # Importing onnx takes longer than all the rest of `predict`.
        from pcgarena.bundle.graph import read_graph

        return read_graph(self._network)

    def feeds(self, inputs: Sequence[np.ndarray], window: int = 0) -> dict[str, np.ndarray]:
        if len(inputs) != len(self._inputs):
            raise ArenaError(f"its network takes {len(self._inputs)} inputs, not {len(inputs)}")
        return {name: x[window : window + 1] for name, x in zip(self._inputs, inputs, strict=True)}

    def __call__(self, inputs: Sequence[np.ndarray]) -> np.ndarray:
        """(windows, classes) probabilities."""
        rows = self._run(self._output, inputs)
        try:
            return np.array(rows, np.float64).reshape(len(rows), -1)
        except (TypeError, ValueError) as error:
            raise ArenaError(f"its network failed: {error}") from error

    def with_phases(self, inputs: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The probabilities, and the (windows, frames, phases) that the first output gives."""
        rows = self._run([*self._output, self._session.get_outputs()[0].name], inputs)
        probabilities, phases = (np.vstack(each, dtype=float) for each in zip(*rows, strict=True))
        return probabilities, phases

    def _run(self, outputs: list[str], inputs: Sequence[np.ndarray]) -> list[list[np.ndarray]]:
        """Each window's outputs."""
        each = [self.feeds(inputs, window) for window in range(len(inputs[0]))]
        try:
            return [self._session.run(outputs, feeds, self._options) for feeds in each]
        except Exception as error:
            cause = "it ran too long" if self._options.terminate else error
            raise ArenaError(f"its network failed: {cause}") from error

    @contextmanager
    def deadline(self, seconds: float) -> Iterator[None]:
        """Make a call that is still running after so long fail."""
        timer = threading.Timer(seconds, setattr, (self._options, "terminate", True))
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
