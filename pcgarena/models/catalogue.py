"""Find a model's folder, and resolve its card and fingerprint. No model code is run here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from pcgarena import paths, schema
from pcgarena.data import ALIASES, PUBLIC
from pcgarena.errors import ArenaError, suggest
from pcgarena.models import fingerprint, settings
from pcgarena.models.card import Card
from pcgarena.models.fingerprint import SHELVES
from pcgarena.storage import digest
from pcgarena.tasks.task import is_own_task, load_task, task_names

_OWN = ("title", "description", "main", "claims", "parent")
# The keys of a card that a change replaces whole.
_WHOLE = ("recipe", "pretrain", "search")
# The shared recipe: one front end, augmentation and training, for comparing networks alone.
_SHARED, _SHARED_TABLES = (
    Path(__file__).with_name("shared.toml"),
    ("frontend", "augment", "training"),
)


@dataclass(frozen=True)
class ModelSpec:
    """A model as it will run on one task."""

    folder: Path
    card: Card
    # The model's own folder, then its parents'.
    lineage: tuple[Path, ...]
    changes: Mapping[str, Any] = field(default_factory=dict)
    # The card's table for each task.
    by_task: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def is_baseline(self) -> bool:
        return self.folder.parent.name == "baselines" and self.name in _baselines()

    @property
    def code(self) -> Path:
        """The folder whose model.py defines the model. A variant without one uses its parent's."""
        return next(folder for folder in self.lineage if (folder / "model.py").is_file())

    @cached_property
    def sources(self) -> list[Path]:
        """Every folder whose code can run."""
        folders = list(self.lineage)
        for folder in folders:
            imported = (_beside(folder, name) for name in sorted(fingerprint.siblings(folder)))
            folders += [other for other in imported if other not in folders]
        return folders

    @cached_property
    def pretrained_on(self) -> tuple[str, ...]:
        """The corpora that any weights within its reach heard, those of other models included."""
        cards = [self.card, *(load_model(folder).card for folder in self.sources[1:])]
        return tuple(sorted({corpus for card in cards for corpus in card.pretrained_on}))

    @cached_property
    def contents(self) -> list[dict[str, object]]:
        """The meaning of each source's files, as they were when this was first asked."""
        return [fingerprint.contents(folder) for folder in self.sources]

    @cached_property
    def fingerprint(self) -> str:
        settings = self.card.settings(defaults=False)
        if self.pretrained_on:
            settings["pretrained_on"] = [self.pretrained_on, self.card.can_train_from_scratch]
        if self.card.pretrain and self.by_task:
            settings["pretraining"] = self.by_task.get(load_task(self.card.pretrain).name)
        return digest(fingerprint.NUMERICS_VERSION, settings, self.contents)


def _baselines() -> set[str]:
    return {card.parent.name for card in paths.shipped("baselines").glob("*/model.toml")}


def model_folders() -> dict[str, Path]:
    """Models by `shelf/name`: those that ship, and those under the working folder."""
    return {
        f"{shelf}/{card.parent.name}": card.parent.resolve()
        for shelf in SHELVES
        for root in (paths.shipped(), Path.cwd())
        for card in sorted((root / shelf).glob("*/model.toml"))
    }


def find_model(model: str | Path) -> Path:
    """Take a folder, `baselines/NAME`, `submissions/NAME` or a bare name."""
    path = Path(model).expanduser()
    path = path.parent if path.name in ("model.toml", "model.py") else path
    if (path / "model.toml").is_file():
        return path.resolve()
    known, typed = model_folders(), path.as_posix().replace("\\", "/")
    for name in (typed, *(f"{shelf}/{typed}" for shelf in SHELVES)):
        if name in known:
            return known[name]
    hint = suggest(path.name, (folder.name for folder in known.values()))
    raise ArenaError(f"There is no model '{model}', nor a folder with a model.toml there. {hint}")


def _beside(folder: Path, name: str) -> Path:
    name = name.rpartition("/")[2]
    for shelf in (folder.parent, *map(paths.shipped, SHELVES)):
        if (shelf / name / "model.toml").is_file():
            return (shelf / name).resolve()
    hint = suggest(name, (each.name for each in model_folders().values()))
    raise ArenaError(f"{folder.name} builds on a model '{name}' that does not exist. {hint}")


def _merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both else value
    return merged


def _refuse_own_tables(document: Mapping[str, Any], path: Path) -> None:
    """A table that the shared recipe would replace must not be ignored in silence."""
    if document.get("recipe") != "shared":
        return
    by_task = document.get("tasks")
    parts = {"": document}
    if isinstance(by_task, dict):
        parts |= {f"tasks.{task}.": part for task, part in by_task.items()}
    for (prefix, part), name in product(parts.items(), _SHARED_TABLES):
        if isinstance(part, dict) and name in part:
            raise ArenaError(
                f'{path} has its own [{prefix}{name}], which recipe = "shared" would replace. '
                "Remove one of them. To start your own recipe from the shared one, copy the "
                f"tables of {_SHARED}."
            )


def _with_recipe(card: Card, recipe: object, name: str) -> Card:
    """The card with the shared recipe's tables in place of its own."""
    if recipe != "shared":
        raise ArenaError(f"There is no recipe '{recipe}'. The only one is 'shared'.")
    shared = schema.read_document(_SHARED)
    update = {table: shared.get(table) for table in _SHARED_TABLES} | {
        "recipe": recipe,
        "tuned_on": [*card.tuned_corpora, *shared["tuned_on"]],
        "development": f"{card.development} {shared['development']}".strip(),
        "assumptions": {"network": card.assumptions.network},
    }
    return schema.validate(Card, card.model_dump() | update, name)


def _inherit(folder: Path, below: tuple[Path, ...] = ()) -> tuple[dict[str, Any], tuple[Path, ...]]:
    """A card laid over its parent's, and the folders that it came from."""
    if folder in below:
        raise ArenaError(f"{folder / 'model.toml'} is its own ancestor.")
    document = schema.read_document(folder / "model.toml")
    _refuse_own_tables(document, folder / "model.toml")
    if not isinstance(document.get("parent"), str):
        return document, (*below, folder)
    base, lineage = _inherit(_beside(folder, document["parent"]), (*below, folder))
    # Settings of a network, or of a way of training, that this model does not use stay behind.
    unused = []
    if (folder / "model.py").is_file():
        unused += ["network", "reads", "search"]
    if document.get("kind", base.get("kind")) != base.get("kind"):
        unused += ["training", "tasks", "augment", "recipe", "pretrain"]
    # What a parent was tuned on, so was its child. An older card may add corpora without names.
    if isinstance(document.get("tuned_on"), list):
        document["tuned_on"] = [*_tuned_on(base), *document["tuned_on"]]
    elif document.get("developed_on_benchmark"):
        unused.append("tuned_on")
    base = {key: value for key, value in base.items() if key not in (*_OWN, *unused)}
    base["assumptions"] = {k: v for k, v in base.get("assumptions", {}).items() if k not in unused}
    merged = _merge(base, document)
    if "recipe" not in document:
        _refuse_own_tables(document | {"recipe": merged.get("recipe")}, folder / "model.toml")
    return merged, lineage


def _tuned_on(document: Mapping[str, Any]) -> list[str]:
    if document.get("tuned_on") or not document.get("developed_on_benchmark"):
        return document.get("tuned_on", [])
    return [corpus.name for corpus in PUBLIC]


def load_model(
    model: str | Path, task: str | None = None, changes: Mapping[str, Any] | None = None
) -> ModelSpec:
    """Resolve a model's card: its parent's, its own, its table for `task`, then `changes`."""
    folder = find_model(model)
    document, lineage = _inherit(folder)
    path = folder / "model.toml"
    if not any((each / "model.py").is_file() for each in lineage):
        raise ArenaError(f"{folder} has no model.py. `pcgarena new NAME` writes an example.")
    by_task = document.pop("tasks", {})
    if not isinstance(by_task, dict) or not all(isinstance(t, dict) for t in by_task.values()):
        raise ArenaError(
            f"{path}: 'tasks' takes a table per task, such as [tasks.pascal.training]."
        )
    card = schema.validate(Card, document, path)
    for name, table in by_task.items():
        hint = suggest(name, task_names())
        # Any other name may be a user's own task, unless it is nearly one of ours.
        near = name in ALIASES or hint.startswith("Did")
        if near and name not in (task, *task_names()) and not is_own_task(name):
            raise ArenaError(f"{path}: there is no task '{name}'. {hint}")
        for_task = schema.validate(Card, _merge(document, table), f"{path}, [tasks.{name}]")
        card = for_task if name == task else card
    changes = dict(changes or {})
    for key in _WHOLE:
        if key in changes and changes[key] == getattr(card, key):
            del changes[key]
    if recipe := changes.get("recipe") or card.recipe:
        card = _with_recipe(card, recipe, folder.name)
    if edits := {key: value for key, value in changes.items() if key not in _WHOLE}:
        card = settings.changed(card, edits)
    if whole := {key: changes[key] for key in _WHOLE[1:] if key in changes}:
        card = schema.validate(Card, card.model_dump() | whole, folder.name)
    if edits and len(settings.changed(card, edits).search) < len(card.search):
        raise ArenaError("A setting is given to both --set and --search. Choose one of them.")
    return ModelSpec(folder, card, lineage, changes, by_task)
