"""The stored files: results, their seeds, timings and marks."""

from pcgarena.results.cost import Cost
from pcgarena.results.files import (
    PREDICTIONS,
    RESULT,
    beside,
    place,
    read_result,
    read_with_predictions,
    write_result,
)
from pcgarena.results.result import (
    SEEDS,
    FoldTraining,
    ModelInfo,
    ProtocolInfo,
    Result,
    TaskInfo,
)

__all__ = [
    "PREDICTIONS",
    "RESULT",
    "SEEDS",
    "Cost",
    "FoldTraining",
    "ModelInfo",
    "ProtocolInfo",
    "Result",
    "TaskInfo",
    "beside",
    "place",
    "read_result",
    "read_with_predictions",
    "write_result",
]
