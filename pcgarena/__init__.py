"""A patient-grouped benchmark for heart-sound classification."""

import os
import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pcgarena.board.leaderboard import leaderboard
    from pcgarena.clinic.run import clinic
    from pcgarena.device.export import export
    from pcgarena.device.latency import latency
    from pcgarena.errors import ArenaError
    from pcgarena.harness.compare import compare
    from pcgarena.harness.evaluate import evaluate
    from pcgarena.harness.explain import explain
    from pcgarena.harness.load import load_result
    from pcgarena.harness.mistakes import errors
    from pcgarena.harness.robustness import robustness
    from pcgarena.harness.score import score
    from pcgarena.harness.sweep import sweep
    from pcgarena.harness.test import test
    from pcgarena.harness.train import train
    from pcgarena.harness.zoo import zoo
    from pcgarena.tasks.task import load_task
    from pcgarena.verdict.predict import embed, predict
    from pcgarena.verdict.stream import Stream

# The hub's library reads this once, when it is imported, so it is set before anything else is.
if os.environ.get("PCGARENA_OFFLINE"):
    os.environ["HF_HUB_OFFLINE"] = "1"

__version__ = "0.4.0"
__all__ = [
    "ArenaError",
    "Stream",
    "clinic",
    "compare",
    "embed",
    "errors",
    "evaluate",
    "explain",
    "export",
    "latency",
    "leaderboard",
    "load_result",
    "load_task",
    "predict",
    "robustness",
    "score",
    "sweep",
    "test",
    "train",
    "zoo",
]

_HOMES = {
    "ArenaError": "errors",
    "clinic": "clinic.run",
    "compare": "harness.compare",
    "embed": "verdict.predict",
    "errors": "harness.mistakes",
    "evaluate": "harness.evaluate",
    "explain": "harness.explain",
    "export": "device.export",
    "latency": "device.latency",
    "Stream": "verdict.stream",
    "leaderboard": "board.leaderboard",
    "load_result": "harness.load",
    "load_task": "tasks.task",
    "predict": "verdict.predict",
    "robustness": "harness.robustness",
    "score": "harness.score",
    "sweep": "harness.sweep",
    "test": "harness.test",
    "train": "harness.train",
    "zoo": "harness.zoo",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `--help` is quick and a Pi needs none of the harness.
    if name not in _HOMES:
        raise AttributeError(f"module 'pcgarena' has no attribute {name!r}")
    return getattr(import_module(f"pcgarena.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module `clinic` or `errors` would put it in the place of the function.
        if name not in _HOMES or not isinstance(value, ModuleType):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
