"""Where a worker finds its model: a snapshot of its folders, or a pickled Python object."""

import ast
import linecache
import re
import shutil
import sys
from pathlib import Path

from pcgarena import paths
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.pickling import dumps
from pcgarena.models import fingerprint
from pcgarena.models.card import Card
from pcgarena.models.catalogue import ModelSpec
from pcgarena.models.objects import ModelObject
from pcgarena.schema import Frozen
from pcgarena.storage import digest, lock, staged, write_file

# Importing these starts no thread and opens no device, so workers can be forked afterwards.
_SAFE_TO_FORK = ("numpy", "scipy", "sklearn", "jax", "flax", "optax", "pcgarena")
_ADAPTERS = {
    "flax": ("pcgarena.models.flax_model", "orbax.checkpoint"),
    "sklearn": ("pcgarena.models.sklearn_model",),
}
_FILTERS = ("butterworth", "elliptic")
_CHANCE = re.compile("seed|rand|rng|shuffle|forest|tree|boost|bagging|kmeans", re.IGNORECASE)


class FolderCode(Frozen):
    folder: Path
    sources: tuple[Path, ...]
    # The folders that `sources` are copies of.
    originals: tuple[Path, ...]
    # What may be imported once for all folds. None if each fold needs a new interpreter.
    preload: tuple[str, ...] | None = None


class ObjectCode(Frozen):
    """The caller's own object, which keeps the caller's import path and working folder."""

    pickle: Path
    search: tuple[str, ...]
    working_folder: Path
    preload: tuple[str, ...] | None = None


Code = FolderCode | ObjectCode


def pickled(given: ModelObject, folder: Path) -> ObjectCode:
    # A notebook keeps the text of its cells here, with no time of change.
    cells = {name: e for name, e in linecache.cache.items() if len(e) == 4 and e[1] is None}
    write_file(folder / "object.pickle", dumps((given, cells)))
    preload = list(_ADAPTERS["sklearn"]) if given.is_estimator else []
    if given.kind.__module__.startswith("sklearn."):
        preload.append(given.kind.__module__)
    return ObjectCode(
        pickle=folder / "object.pickle",
        search=tuple(str(Path(each).absolute()) for each in sys.path),
        working_folder=Path.cwd(),
        preload=tuple(preload),
    )


def snapshot(spec: ModelSpec) -> FolderCode:
    """Copy a model's folders into the cache, so that an edit cannot reach a running fold."""
    files = [list(fingerprint.files(folder)) for folder in spec.sources]
    # Line numbers are in the name too, so that a traceback matches the file that the user sees.
    texts = [file for each in files for file in each if file.suffix == ".py"]
    code = [file.read_bytes().hex() for file in (*texts, *(s / "model.toml" for s in spec.sources))]
    root = paths.cache("snapshots", digest([s.name for s in spec.sources], spec.contents, code))
    copies = [root / str(at) / folder.name for at, folder in enumerate(spec.sources)]
    with lock(root):
        if not root.exists() or list(map(fingerprint.contents, copies)) != spec.contents:
            with staged(root) as scratch:
                for folder, copy in zip(spec.sources, copies, strict=True):
                    _copy(folder, scratch / copy.relative_to(root))
            if list(map(fingerprint.contents, copies)) != spec.contents:
                raise ArenaError(f"{spec.name} was edited just as it started. Run it again.")
    return FolderCode(
        folder=copies[spec.sources.index(spec.code)],
        sources=tuple(copies),
        originals=tuple(spec.sources),
        preload=_preload(spec),
    )


def _copy(folder: Path, target: Path) -> None:
    for file in (folder / "model.toml", *fingerprint.files(folder)):
        (copy := target / file.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)


def _preload(spec: ModelSpec) -> tuple[str, ...] | None:
    code = (file for each in spec.sources for file in fingerprint.files(each))
    if any(b"environ" in file.read_bytes() for file in code if file.suffix == ".py"):
        return None  # It may set a variable that a library reads as it is imported.
    # A parent whose model.py was replaced is among the sources, but is never imported.
    wanted = {spec.code.name, *fingerprint.siblings(spec.code)}
    imported = (folder for folder in spec.sources if folder.name in wanted)
    names = {name for folder in imported for name in fingerprint.imports(folder)}
    safe = sorted(name for name in names if name.partition(".")[0] in _SAFE_TO_FORK)
    return (*_ADAPTERS.get(spec.card.kind, ()), *safe, *frontend_imports(spec.card))


def names_chance(folder: Path) -> bool:
    """Whether a model's code uses a name such as `seed` or `RandomizedSearchCV`."""
    trees = (fingerprint.parse(file) for file in fingerprint.files(folder) if file.suffix == ".py")
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = [node.id for node in nodes if isinstance(node, ast.Name)]
    names += [node.attr for node in nodes if isinstance(node, ast.Attribute)]
    names += [node.name for node in nodes if isinstance(node, ast.alias)]
    return any(map(_CHANCE.search, names))


def frontend_imports(card: Card) -> list[str]:
    """What the front end's steps import when they first run."""
    branches = (card.frontend.steps, *card.frontend.branches) if card.frontend else ()
    names = {step.step for branch in branches for step in branch}
    return sorted({"scipy.signal" if name in _FILTERS else "scipy.fft" for name in names})
