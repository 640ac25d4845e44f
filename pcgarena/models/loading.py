"""Import a model's code and build the model. This runs its author's code."""

import ast
import importlib
import logging
import sys
from importlib.metadata import PackageNotFoundError, version
from itertools import product
from pathlib import Path
from types import ModuleType
from typing import Any

from pcgarena.errors import ArenaError
from pcgarena.models import fingerprint
from pcgarena.models.base import Model, Setup
from pcgarena.models.catalogue import ModelSpec
from pcgarena.models.feature_function import FeatureFunction, accepts
from pcgarena.models.objects import Plain
from pcgarena.storage import digest

log = logging.getLogger(__name__)


def check_requirements(spec: ModelSpec) -> None:
    from packaging.requirements import Requirement

    def met(wanted: Requirement) -> bool:
        try:
            skipped = wanted.marker and not wanted.marker.evaluate()
            return bool(skipped) or wanted.specifier.contains(version(wanted.name), True)
        except PackageNotFoundError:
            return False

    if unmet := [text for text in spec.card.requirements if not met(Requirement(text))]:
        quoted = " ".join(f'"{text}"' for text in unmet)
        raise ArenaError(f"{spec.name} needs packages that are not here. Run: pip install {quoted}")


def import_code(code: Path, sources: list[Path]) -> ModuleType:
    """Import `code/model.py` as part of a package that holds only the fingerprinted folders."""
    root = f"pcgarena_model_{digest(list(map(str, sources)))}"
    packages = {root: list[str]()} | {
        f"{root}.{_safe(each)}": [str(each)] for each in reversed(sources)
    }
    if any(map(fingerprint.imported_by_shelf, sources)):
        for shelf in fingerprint.SHELVES:
            packages[shelf] = []
            packages |= {f"{shelf}.{_safe(each)}": [str(each)] for each in reversed(sources)}
    for name, search in packages.items():
        sys.modules.setdefault(name, ModuleType(name)).__path__ = search
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    # So that `import helpers` works as well as `from . import helpers`.
    if str(code) not in sys.path:
        sys.path.append(str(code))
    # Bytecode is trusted by size and second of change, which a quick edit can leave the same.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return importlib.import_module(f"{root}.{_safe(code)}.model")
    finally:
        sys.dont_write_bytecode = before


def forget_code(sources: list[Path]) -> None:
    """Make the next import read these folders again, in a process that outlives an edit."""
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and any(Path(file).is_relative_to(each) for each in sources):
            del sys.modules[name]
            parent, _, child = name.rpartition(".")
            if parent in sys.modules:
                vars(sys.modules[parent]).pop(child, None)


def _safe(folder: Path) -> str:
    return folder.name.replace(".", "_")


def _uses(node: ast.AST, name: str) -> bool:
    """Whether any code but that function's own names it."""
    if name in (getattr(node, "id", None), getattr(node, "attr", None)):
        return True
    inside = () if getattr(node, "name", None) == name else ast.iter_child_nodes(node)
    return any(_uses(each, name) for each in inside)


def _refuse_idle_hooks(module: ModuleType, kind: type) -> None:
    """Training looks only at the network, so a hook that lies elsewhere would change nothing."""
    for name, owner in product(("loss", "mix"), (module, kind)):
        ours = getattr(vars(owner).get(name), "__module__", None) == module.__name__
        stray = ours and not hasattr(module.Network, name)
        if stray and not _uses(fingerprint.parse(Path(str(module.__file__))), name):
            raise ArenaError(f"its `{name}` would not be used. Make it a method of `Network`")


def _flax_model(module: ModuleType, setup: Setup) -> Model:
    """model.py's own subclass of `FlaxModel`, if it has one."""
    from pcgarena.models.flax_model import FlaxModel

    classes: dict[str, Any] = {k: v for k, v in vars(module).items() if isinstance(v, type)}
    if hasattr(named := classes.get("Classifier", object), "fit"):
        if not issubclass(named, FlaxModel):
            raise ArenaError('its `Classifier` would not be used. Put kind = "custom" on its card')
        found = [named]
    else:
        found = [each for each in set(classes.values()) if issubclass(each, FlaxModel)]
    # A class that another builds on is not the model.
    kind, *others = [a for a in found if not any(a in b.__mro__[1:] for b in found)] or [FlaxModel]
    if others:
        raise ArenaError("it has several kinds of FlaxModel. Name the one to use `Classifier`")
    _refuse_idle_hooks(module, kind)
    model = kind(setup, module.Network) if accepts(kind, 2) else kind(setup)
    model.subclassed = kind is not FlaxModel
    return model


def build(module: ModuleType, setup: Setup) -> Model:
    kind = setup.card.kind
    needed = {"flax": "Network", "sklearn": "estimator", "custom": "Classifier"}[kind]
    if not hasattr(module, needed):
        raise ArenaError(
            f"its card says kind = '{kind}', so model.py must define `{needed}`. The kinds are "
            "'flax' for a `Network`, 'sklearn' for an `estimator`, and 'custom' for a `Classifier` "
            "with its own fit and predict"
        )
    defined = getattr(module, needed)
    if kind == "flax":
        model = _flax_model(module, setup)
    elif kind == "sklearn":
        from pcgarena.models.sklearn_model import SklearnModel

        model = SklearnModel(setup, defined)
    elif isinstance(defined, type) and issubclass(defined, Model):
        model = defined(setup)
    elif isinstance(defined, type) and hasattr(defined, "fit") and hasattr(defined, "predict"):
        model = Plain(setup, defined())
    else:
        raise ArenaError("`Classifier` must be a class with fit(train) and predict(waveforms)")
    if hasattr(module, "features"):
        model.frontend = None
        model.own_features = features = FeatureFunction(module.features)
        if features.reading:
            log.warning("%s", features.reading)
    return model
