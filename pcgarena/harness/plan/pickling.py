"""Write the caller's own object so that a worker can load it, with its code as it is in memory."""

import io
import linecache
import marshal
import sys
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from pcgarena.harness.plan.code import ObjectCode, is_installed
from pcgarena.models.objects import ModelObject
from pcgarena.storage import write_file


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        # cloudpickle drops the name of a function's file, which a traceback needs.
        if isinstance(obj, CodeType):
            return marshal.loads, (marshal.dumps(obj),)
        return super().reducer_override(obj)


def _callers_modules(given: ModelObject) -> list[ModuleType]:
    """The user's own files behind an object, which may have changed since they were imported."""
    names = {getattr(each, "__module__", "") for each in (given.kind, given.features)}
    modules = (sys.modules[name] for name in names if name in sys.modules)
    return [m for m in modules if (f := getattr(m, "__file__", None)) and not is_installed(Path(f))]


def pickled(given: ModelObject, folder: Path) -> ObjectCode:
    # A notebook keeps the text of its cells here, with no time of change.
    cells = {name: e for name, e in linecache.cache.items() if len(e) == 4 and e[1] is None}
    by_value = _callers_modules(given)
    for module in by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(packed := io.BytesIO()).dump((given, cells))
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)
    write_file(folder / "object.pickle", packed.getvalue())
    preload = ["pcgarena.models.estimator_object"] if given.is_estimator else []
    if given.kind.__module__.startswith("sklearn."):
        preload.append(given.kind.__module__)
    return ObjectCode(
        pickle=folder / "object.pickle",
        search=tuple(str(Path(each).absolute()) for each in sys.path),
        working_folder=Path.cwd(),
        preload=tuple(preload),
    )
