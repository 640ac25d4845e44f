"""Write the caller's own object so that a worker can load it, with its code as it is in memory.

A worker imports installed packages again. Any other module that the object reaches is sent whole,
since its file may have been edited, or its variables set, after the caller imported it.
"""

import dis
import functools
import hashlib
import io
import linecache
import marshal
import pickle
import secrets
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from pcgarena.harness.plan.code import ObjectCode, is_installed
from pcgarena.models.objects import ModelObject
from pcgarena.storage import write_file

_CACHED_FUNCTION = type(functools.cache(print))
# A module's ties to its file, which a worker must not follow.
_NOT_SENT = ("__builtins__", "__loader__", "__spec__", "__cached__", "__warningregistry__")


def _callers_modules() -> dict[str, ModuleType]:
    """The user's own modules of Python source. cloudpickle sees to the script or notebook."""
    found = {}
    for name, module in list(sys.modules.items()):
        facts = vars(module) if type(module) is ModuleType else {}
        if facts.get("__name__") != name or name == "__main__":
            continue
        # A package with no __init__.py has only its folders.
        places = [facts["__file__"]] if facts.get("__file__") else list(facts.get("__path__", ()))
        is_source = not facts.get("__file__") or str(facts["__file__"]).endswith(".py")
        if places and is_source and not any(is_installed(Path(each)) for each in places):
            found[name] = module
    return found


def _imported_names(code: CodeType) -> Iterator[str]:
    """The last parts of the names of the modules that a function may import as it runs."""
    for step in dis.get_instructions(code):
        if step.opname in ("IMPORT_NAME", "IMPORT_FROM"):
            yield from step.argval.split(".")
    if {"import_module", "__import__", "modules"} & set(code.co_names):
        for text in (each for each in code.co_consts if isinstance(each, str)):
            yield from text.split(".")


@functools.cache
def _new_module(name: str) -> ModuleType:
    """In a worker: the one module of this name, which its functions have as their globals."""
    return ModuleType(name)


def _fill(module: ModuleType, variables: dict[str, Any]) -> None:
    vars(module).update(variables)
    sys.modules[module.__name__] = module


def _variables(module: ModuleType) -> dict[str, Any]:
    found = {key: value for key, value in vars(module).items() if key not in _NOT_SENT}
    return found | {"__path__": list(found["__path__"])} if "__path__" in found else found


def _new_globals(name: str, first: dict[str, Any]) -> dict[str, Any]:
    vars(module := _new_module(name)).update(first)
    return vars(module)


def _cached_again(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Globals:
    """Stands for a module's variables, so that its functions and the module go on sharing them."""

    def __init__(self, module: ModuleType) -> None:
        self.module = module

    def __reduce__(self) -> tuple[Any, ...]:
        keys = ("__package__", "__path__", "__file__")
        first = {key: value for key, value in _variables(self.module).items() if key in keys}
        return _new_globals, (self.module.__name__, first)


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, modules: dict[str, ModuleType]) -> None:
        super().__init__(file)
        self.modules, self.imported, self.sent = modules, set[str](), list[str]()
        self.globals_ref.update({id(vars(each)): _Globals(each) for each in modules.values()})

    def reducer_override(self, obj: Any) -> Any:
        # cloudpickle drops the name of a function's file, which a traceback needs.
        if isinstance(obj, CodeType):
            self.imported.update(_imported_names(obj))
            for inner in obj.co_consts:
                if isinstance(inner, CodeType):
                    self.reducer_override(inner)
            return marshal.loads, (marshal.dumps(obj),)
        if isinstance(obj, ModuleType) and self.modules.get(obj.__name__) is obj:
            self.sent.append(obj.__name__)
            return _new_module, (obj.__name__,), _variables(obj), None, None, _fill
        if callable(obj) and not isinstance(obj, type | FunctionType) and self._is_own(obj):
            if isinstance(obj, _CACHED_FUNCTION):
                return _cached_again, (obj.__wrapped__, obj.cache_parameters())
            if isinstance(obj.__reduce_ex__(self.proto), str):
                raise pickle.PicklingError(f"{obj!r} would be imported again from its file")
        return super().reducer_override(obj)

    def _is_own(self, obj: Any) -> bool:
        home = getattr(obj, "__module__", None)
        return isinstance(home, str) and (home in self.modules or home == "__main__")


class _Describer(_Pickler):
    """Leaves out what differs between two runs of one script. What it writes cannot be loaded."""

    def persistent_id(self, obj: Any) -> Any:
        # Equal strings may or may not be one object, and a set's order follows the process.
        if type(obj) is str:
            return bytearray(obj.encode(errors="surrogatepass"))
        if type(obj) in (set, frozenset) and all(type(each) is str for each in obj):
            return sorted(obj)
        return None

    def reducer_override(self, obj: Any) -> Any:
        reduced = super().reducer_override(obj)
        if isinstance(obj, CodeType):
            counts = obj.co_argcount, obj.co_kwonlyargcount, obj.co_flags
            names = obj.co_names, obj.co_varnames, obj.co_freevars
            return print, (obj.co_code, obj.co_exceptiontable, obj.co_consts, names, counts)
        if isinstance(obj, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            # cloudpickle's own arguments hold a random id for the class.
            return print, (obj.__name__, obj.__bases__), *reduced[2:]
        return reduced


def _dump(given: ModelObject, cells: dict[str, Any], kind: type[_Pickler] = _Pickler) -> bytes:
    modules = _callers_modules()
    registered = cloudpickle.list_registry_pickle_by_value()
    by_value = [module for name, module in modules.items() if name not in registered]
    for module in by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        return _with_imports(given, cells, modules, kind)
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)


def _with_imports(
    given: ModelObject, cells: dict[str, Any], modules: dict[str, ModuleType], kind: type[_Pickler]
) -> bytes:
    """Pickling shows which modules the functions import, and so is repeated until none is new."""
    extra: list[str] = []
    while True:
        pickler = kind(packed := io.BytesIO(), modules)
        pickler.dump((given, cells, [modules[name] for name in extra]))
        imported = (name for name in modules if name.rpartition(".")[2] in pickler.imported)
        if not (unsent := [name for name in imported if name not in pickler.sent]):
            return packed.getvalue()
        extra += unsent


def fingerprint_of(given: ModelObject) -> str:
    """A hash of the object, its code and the variables that it uses. Random if it has no pickle."""
    try:
        return hashlib.sha256(_dump(given, {}, _Describer)).hexdigest()[:16]
    except Exception:  # Pickling runs the object's own code.
        return secrets.token_hex(8)


def pickled(given: ModelObject, folder: Path) -> ObjectCode:
    # A notebook keeps the text of its cells here, with no time of change.
    cells = {name: e for name, e in linecache.cache.items() if len(e) == 4 and e[1] is None}
    write_file(folder / "object.pickle", _dump(given, cells))
    preload = ["pcgarena.models.estimator_object"] if given.is_estimator else []
    if given.kind.__module__.startswith("sklearn."):
        preload.append(given.kind.__module__)
    return ObjectCode(
        pickle=folder / "object.pickle",
        search=tuple(str(Path(each).absolute()) for each in sys.path),
        working_folder=Path.cwd(),
        preload=tuple(preload),
    )
