"""Write the caller's own object so that a worker can load it, with its code as it is in memory.

A worker imports installed packages again. Any other module that the object reaches is sent whole,
since its file may have been edited, or its variables set, after the caller imported it.
"""

import functools
import hashlib
import io
import pickle
import secrets
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from pcgarena.harness.plan.cache import is_installed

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


@functools.cache
def _module(name: str) -> ModuleType:
    """In a worker: the one module of this name, which its functions have as their globals."""
    return ModuleType(name)


def _fill(module: ModuleType, variables: dict[str, Any]) -> None:
    vars(module).update(variables)
    sys.modules[module.__name__] = module


def _globals(name: str, package: str | None) -> dict[str, Any]:
    _module(name).__package__ = package
    return vars(_module(name))


def _cached_again(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


@dataclass
class _Globals:
    """Stands for a module's variables, so that its functions and the module go on sharing them."""

    module: ModuleType

    def __reduce__(self) -> tuple[Any, ...]:
        return _globals, (self.module.__name__, self.module.__package__)


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, modules: dict[str, ModuleType]) -> None:
        super().__init__(file)
        self.modules, self.named = modules, set[str]()
        self.globals_ref.update({id(vars(each)): _Globals(each) for each in modules.values()})

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):
            texts = obj.co_names + (obj.co_consts if "import_module" in obj.co_names else ())
            self.named.update(part for text in texts for part in str(text).split("."))
            return self.reduce_code(obj)
        if isinstance(obj, ModuleType) and self.modules.get(obj.__name__) is obj:
            variables = {key: value for key, value in vars(obj).items() if key not in _NOT_SENT}
            if "__path__" in variables:
                variables["__path__"] = list(variables["__path__"])
            return _module, (obj.__name__,), variables, None, None, _fill
        home = getattr(obj, "__module__", None) if callable(obj) else None
        is_own = isinstance(home, str) and (home in self.modules or home == "__main__")
        if is_own and not isinstance(obj, type | FunctionType):
            if isinstance(obj, _CACHED_FUNCTION):
                return _cached_again, (obj.__wrapped__, obj.cache_parameters())
            if isinstance(obj.__reduce_ex__(self.proto), str):
                raise pickle.PicklingError(f"{obj!r} would be imported again from its file")
        return super().reducer_override(obj)

    def reduce_code(self, code: CodeType) -> Any:
        """With the name of its file, which cloudpickle drops and a traceback needs."""
        make, parts = self.dispatch_table[CodeType](code)
        return make, tuple(code.co_filename if part == "<dynamic-code>" else part for part in parts)


class _Repeatable(_Pickler):
    """Leaves out what differs between two runs of one script. What it writes cannot be loaded."""

    def persistent_id(self, obj: Any) -> Any:
        is_texts = type(obj) in (set, frozenset) and all(type(each) is str for each in obj)
        return sorted(obj) if is_texts else None

    def reduce_code(self, code: CodeType) -> Any:
        return NotImplemented

    def reducer_override(self, obj: Any) -> Any:
        reduced = super().reducer_override(obj)
        if isinstance(obj, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            # cloudpickle's own arguments hold a random id for the class.
            return print, (obj.__name__, obj.__bases__), *reduced[2:]
        return reduced


def dumps(value: object, kind: type[_Pickler] = _Pickler) -> bytes:
    """A pickle of the value, and of the modules that its functions might import as they run."""
    modules, extra = _callers_modules(), list[str]()
    with ExitStack() as undo:
        for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(modules[name])
            undo.callback(cloudpickle.unregister_pickle_by_value, modules[name])
        # Those modules may name further ones.
        while True:
            pickler = kind(packed := io.BytesIO(), modules)
            pickler.dump((value, [modules[name] for name in extra]))
            named = [name for name in modules if name.rpartition(".")[2] in pickler.named]
            if named == extra:
                return packed.getvalue()
            extra = named


def fingerprint_of(value: object) -> str:
    """A hash of an object, its code and the variables that it uses. Random if it has no pickle."""
    try:
        return hashlib.sha256(dumps(value, _Repeatable)).hexdigest()[:16]
    except Exception:  # Pickling runs the object's own code.
        return secrets.token_hex(8)
