"""An Entrant is whatever answers a task: a control, a model's folder or a Python object."""

import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from pcgarena import schema
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.cache import Outcome, read_outcome
from pcgarena.harness.plan.code import Code, FolderCode, names_chance, pickled, snapshot
from pcgarena.harness.plan.environment import describe_environment
from pcgarena.harness.plan.job import shuffled
from pcgarena.harness.plan.pickling import fingerprint_of
from pcgarena.models import Model, Setup, controls
from pcgarena.models.card import Card
from pcgarena.models.catalogue import ModelSpec, load_model
from pcgarena.models.loading import build, check_requirements, forget_code, import_code
from pcgarena.models.objects import ModelObject
from pcgarena.models.settings import changed
from pcgarena.results import Cost, ModelInfo
from pcgarena.storage import digest
from pcgarena.tasks.plan import Plan, Split
from pcgarena.tasks.task import Task

log = logging.getLogger(__name__)


class Entrant:
    """The defaults are those of an entrant that has no shipped weights and nothing to cache."""

    name: str
    card: Card
    fingerprint: str
    role: Literal["baseline", "submission", "control"] = "submission"
    changes: Mapping[str, Any] = {}
    recipe: Mapping[str, Any] = {}
    pretrained_on: tuple[str, ...] = ()
    # The folders of its code.
    sources: tuple[Path, ...] = ()
    # Names its own features in the cache. None if they must not be kept.
    features_key: str | None = None
    # Whether it is known to, before any run.
    ignores_seed = False

    @property
    def info(self) -> ModelInfo:
        """What a result says about it."""
        card = self.card.description_only()
        return ModelInfo(name=self.name, fingerprint=self.fingerprint, role=self.role, card=card)

    @property
    def may_use_chance(self) -> bool:
        """Whether its seed might matter in some folds and not in others, as in a random search."""
        return True

    def card_with(self, settings: Mapping[str, Any]) -> Card:
        """Its card with one combination of its search's settings."""
        return changed(self.card, settings, "The search") if settings else self.card

    def trained_on(self, task: Task) -> tuple[str, ...]:
        """The corpora that its shipped weights were trained on and that the task tests on."""
        return tuple(filter(task.tests_on, self.pretrained_on))

    def outcome(self, plan: Plan, split: Split, seed: int, folder: Path) -> Outcome | None:
        """A fold's outcome, or None if a job must make it."""
        return read_outcome(folder)

    def code(self, scratch: Path) -> Code | None:
        """What a worker needs to build it, or None if it can only run in this process."""
        return None

    def build(self, setup: Setup) -> Model:
        """A new model for one fold, in this process."""
        raise ArenaError(f"{self.name} is a control, and has no network.")


def _card(**fields: Any) -> Card:
    return schema.validate(Card, {"format_version": 1, "kind": "custom", **fields}, "The model")


class Control(Entrant):
    """It hears nothing and costs nothing to fit, so every fold of it is always finished."""

    role, ignores_seed = "control", True

    def __init__(self, name: str) -> None:
        self.name, self.fingerprint = name, digest(name, 1)
        self.card = _card(**dict(controls.describe(name)))

    def outcome(self, plan: Plan, split: Split, seed: int, folder: Path) -> Outcome:
        asked = replace(split, test=shuffled(plan, split, seed))
        return Outcome(
            probabilities=controls.answer(self.name, plan, asked).tolist(),
            training=None,
            environment=describe_environment(),
            cost=Cost(reason="a control has no network"),
        )


class Folder(Entrant):
    """A baseline or a submission."""

    def __init__(self, spec: ModelSpec) -> None:
        self.spec, self.name, self.card, self.changes = spec, spec.name, spec.card, spec.changes
        self.pretrained_on, self.sources = spec.pretrained_on, tuple(spec.sources)
        self.fingerprint, self.recipe = spec.fingerprint, spec.card.settings()
        self.role = "baseline" if spec.is_baseline else "submission"
        self.features_key = digest(spec.contents, describe_environment(spec.card.requirements))
        if self.card.kind == "sklearn":
            self.recipe |= {"training": {"balance": self.card.training.balance}}

    @cached_property
    def may_use_chance(self) -> bool:
        return (
            self.card.kind == "flax"
            or bool(self.card.search)
            or any(map(names_chance, self.sources))
        )

    def pretrainer(self, settings: Mapping[str, Any], task: Task) -> "Folder":
        """The same front end and network, with the `training` that its card has for that task."""
        changes = {**self.changes, "search": {}, **settings}
        training = load_model(self.spec.folder, task.name, changes).card.training
        update = {"training": training, "pretrain": None}
        return Folder(replace(self.spec, card=self.card_with(settings).model_copy(update=update)))

    @cached_property
    def _snapshot(self) -> FolderCode:
        check_requirements(self.spec)
        return snapshot(self.spec)

    def code(self, scratch: Path) -> Code:
        return self._snapshot

    def build(self, setup: Setup) -> Model:
        """From the model's own files, so that a debugger shows those that the user edits."""
        forget_code(self.spec.sources)
        return build(import_code(self.spec.code, self.spec.sources), setup)


class Object(Entrant):
    """Its fingerprint joins its seeds, but misses the files it reads, so nothing is cached."""

    def __init__(self, given: ModelObject, search: Mapping[str, Any]) -> None:
        given.require_parameters(search)
        self.given, self.name = given, given.name
        self._written: dict[Path, Code | None] = {}
        self.card = _card(
            title=given.name,
            description=" ".join(repr(given.model).split())[:200],
            authors=("Anonymous",),
            licence="",
            pretraining="",
            outside_data="",
            developed_on_benchmark=False,
            training={"balance": "none"},
            search=search,
        )
        self.fingerprint = digest(fingerprint_of(given), search)
        self.recipe = {"kind": "object", "template": "sklearn" if given.is_estimator else "plain"}

    def card_with(self, settings: Mapping[str, Any]) -> Card:
        return self.card.model_copy(update={"network": settings, "search": {}})

    def code(self, scratch: Path) -> Code | None:
        if scratch not in self._written:
            try:
                self._written[scratch] = pickled(self.given, scratch)
            except Exception as error:  # Pickling runs the object's own code.
                log.warning(
                    "%s cannot be sent to another process (%s), so its folds run in this one, "
                    "one at a time and with no limits.",
                    self.name,
                    error,
                )
                self._written[scratch] = None
        return self._written[scratch]

    def build(self, setup: Setup) -> Model:
        return self.given.fresh().build(setup)


def entrant_of(
    model: object,
    task: str,
    settings: Mapping[str, Any] | None = None,
    features: Callable[..., Any] | None = None,
) -> Entrant:
    """Take a control's name, a model's name or folder, or a Python object."""
    if not isinstance(model, str | os.PathLike):
        if set(settings or ()) - {"search"}:
            raise ArenaError(
                "settings= and recipe= change a card, and an object has none. Set its own "
                "attributes instead, or start a folder with `pcgarena new NAME`."
            )
        return Object(ModelObject(model, features), (settings or {}).get("search", {}))
    if features is not None:
        raise ArenaError(f"features= goes with an estimator object, and {model} has its own.")
    path = Path(model)
    control = None if (path / "model.toml").exists() else controls.control_name(model)
    if control and settings:
        raise ArenaError("A control has no settings to change.")
    return Control(control) if control else Folder(load_model(path, task, settings))
