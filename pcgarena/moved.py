"""Keep the modules of earlier releases importable under the names that they had."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module under `pcgarena`, and the modules that hold its names now.
MOVED: dict[str, tuple[str, ...]] = {
    "board": (),
    "board.app": ("web.app",),
    "board.frame": ("reports.frame",),
    "formats": (),
    "harness.child": ("harness.plan.job", "harness.plan.environment"),
    "harness.evaluation": ("harness.evaluate",),
    "harness.external": ("harness.score", "harness.compare"),
    "harness.folds": (),
    "harness.job": ("harness.plan.job",),
    "harness.pool": ("harness.workers.pool",),
    "harness.trained": ("harness.export", "harness.explain"),
    "tables": ("sheets",),
    "fitting": ("standings.fitting",),
    "published": ("results.marks", "results.timings"),
    "tasks.answer_table": ("scoring.answers",),
    "tasks.custom": ("tasks.own.make",),
    "tasks.labels": ("tasks.own.labels",),
    "tasks.ids": ("tasks.own.ids",),
    "formats.ffmpeg": ("audio.ffmpeg",),
    "formats.headers": ("audio.headers",),
    "formats.ogg": ("audio.ogg",),
    "formats.other_headers": ("audio.other_headers",),
    "formats.sndfile": ("audio.sndfile",),
    "formats.sound": ("audio.sound",),
    "formats.wfdb_records": ("audio.wfdb_records",),
    "tasks.copies": ("tasks.duplicates.copies",),
    "tasks.key_index": ("tasks.duplicates.key_index",),
    "tasks.overlap": ("tasks.duplicates.overlap",),
    "tasks.same_sound": ("tasks.duplicates.same_sound",),
    "device.answer": ("inference.answer",),
    "device.beats": ("inference.beats",),
    "device.bundle": ("inference.bundle",),
    "device.predict": ("inference.predict",),
    "device.runtime": ("inference.runtime",),
    "device.graph": ("inference.graph",),
    "harness.folds.cache": ("harness.plan.cache",),
    "harness.folds.code": ("harness.plan.code",),
    "harness.folds.entrant": ("harness.plan.entrant",),
    "harness.folds.environment": ("harness.plan.environment",),
    "harness.folds.evaluation": ("harness.plan.evaluation",),
    "harness.folds.job": ("harness.plan.job",),
    "harness.folds.outside": ("harness.plan.outside",),
    "harness.folds.pickling": ("harness.plan.pickling",),
    "harness.folds.series": ("harness.plan.series",),
    "harness.folds.cluster": ("harness.workers.cluster",),
    "harness.folds.cost": ("harness.workers.cost",),
    "harness.folds.forker": ("harness.workers.forker",),
    "harness.folds.pool": ("harness.workers.pool",),
    "harness.folds.process": ("harness.workers.process",),
    "harness.folds.progress": ("harness.workers.progress",),
    "harness.folds.runner": ("harness.workers.runner",),
    "harness.folds.starter": ("harness.workers.process",),
    "harness.folds.worker": ("harness.workers.worker",),
}


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        homes = () if name.startswith("__") else MOVED[self.__name__.removeprefix("pcgarena.")]
        for home in homes:
            if hasattr(module := import_module(f"pcgarena.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class _Finder:
    """Python asks this for a module that it is about to import."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "pcgarena" or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[old])  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """An old module has no code of its own."""


def install() -> None:
    # First, since an upgraded checkout may still have an old folder that holds only bytecode.
    sys.meta_path.insert(0, _Finder())
