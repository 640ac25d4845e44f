"""model.toml: who made a model, what is claimed for it, and every setting that it trains with."""

from difflib import get_close_matches
from itertools import product
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pcgarena.data import ALIASES, PUBLIC
from pcgarena.frontend import Frontend
from pcgarena.frontend.augment import Augment
from pcgarena.recipe import Recipe
from pcgarena.schema import Frozen
from pcgarena.tasks.task import load_task, task_names


class Assumptions(Frozen):
    """Choices made where a paper is silent."""

    frontend: tuple[str, ...] = ()
    network: tuple[str, ...] = ()
    training: tuple[str, ...] = ()


class Reads(Frozen):
    """How a network reads the shared recipe's image of (frames, bands). Nothing else uses it."""

    # "picture" adds an axis of one colour. "vector" lays the bands end to end, lowest first.
    layout: Literal["image", "picture", "vector"] = "image"
    # Repeat each band, for a network whose pooling needs a taller image.
    repeat_bands: int = Field(default=1, ge=1, le=16)
    # A network with several inputs gets the image at each.
    inputs: int = Field(default=1, ge=1, le=8)


class Description(Frozen):
    """The part of a card that a result keeps a copy of: who made the model, and from what."""

    title: str
    description: str = ""
    authors: tuple[str, ...] = Field(min_length=1)
    licence: str
    link: str = Field(default="", pattern=r"^(https?://\S+)?$")
    citation: str = ""
    # How a table names the paper.
    first_author: str = ""
    year: int | None = None
    # The key of the paper that a baseline follows, and whether it is that paper's main model.
    paper: str | None = None
    main: bool = False
    # Both are empty when there is none.
    pretraining: str
    outside_data: str
    # The corpora that its shipped weights heard, and whether it obeys `Setup.from_scratch`.
    pretrained_on: tuple[str, ...] = ()
    can_train_from_scratch: bool = False
    # The corpora whose scores anyone looked at while designing it. An older card says only whether
    # there were any.
    tuned_on: tuple[str, ...] | None = None
    developed_on_benchmark: bool
    development: str = ""
    assumptions: Assumptions = Assumptions()
    # Task -> metric -> the paper's figure, as a fraction.
    claims: dict[str, dict[str, float]] = {}
    # What a reader must know to set those figures beside ours.
    claims_note: str = ""
    # The class that the paper's figures count as positive, if it is not the disease.
    claims_positive: str = ""
    # Whether the paper says that it kept each patient on one side of its split.
    claims_split_by_patient: bool = False

    @model_validator(mode="before")
    @classmethod
    def _says_what_it_was_tuned_on(cls, card: Any) -> Any:
        if not isinstance(card, dict):
            return card
        if (corpora := card.get("tuned_on")) is not None:
            developed = bool(corpora) or card.get("developed_on_benchmark", False)
            return card | {"developed_on_benchmark": developed}
        if "developed_on_benchmark" not in card and card.keys() <= cls.model_fields.keys():
            raise ValueError("add tuned_on, a list of the corpora that it was designed on, or []")
        return card

    @property
    def tuned_corpora(self) -> tuple[str, ...]:
        """A card that admits to tuning and names no corpus counts as tuned on them all."""
        if self.tuned_on:
            return self.tuned_on
        return tuple(corpus.name for corpus in PUBLIC) if self.developed_on_benchmark else ()

    @field_validator("pretrained_on", "tuned_on")
    @classmethod
    def _are_spelled_as_ours(cls, corpora: tuple[str, ...] | None) -> tuple[str, ...] | None:
        """Any outside corpus may be named, but a slip in one of our names would hide it."""
        if corpora is None:
            return None
        ours = [corpus.name for corpus in PUBLIC]
        corpora = tuple(dict.fromkeys(ALIASES.get(name, name) for name in corpora))
        for name in set(corpora) - set(ours):
            near = [each for each in ours if each.rstrip("0123456789") in name.casefold()]
            if near := near or get_close_matches(name.casefold(), ours, cutoff=0.75):
                raise ValueError(f"there is no corpus '{name}'; did you mean '{near[0]}'?")
        return corpora

    @field_validator("tuned_on")
    @classmethod
    def _are_not_tasks(cls, corpora: tuple[str, ...] | None) -> tuple[str, ...] | None:
        """A task's name would pass for an outside corpus, and its results would go unmarked."""
        ours = [corpus.name for corpus in PUBLIC]
        for name in corpora or ():
            if name not in ours and name in task_names():
                behind = [corpus.name for corpus in load_task(name).corpora if corpus in PUBLIC]
                raise ValueError(f"'{name}' is a task; name its real corpora instead: {behind}")
        return corpora


class Card(Description):
    format_version: Literal[1, 2]
    kind: Literal["flax", "sklearn", "custom"] = "flax"
    parent: str | None = None
    requirements: tuple[str, ...] = ()
    # Whether it runs only on a task whose training recordings have beat annotations.
    needs_beats: bool = False
    # Whether those must also say when in systole each murmur lies.
    needs_murmur_timing: bool = False
    frontend: Frontend | None = None
    # Keyword arguments of the network, the estimator or the custom model.
    network: dict[str, Any] = {}
    training: Recipe = Recipe()
    augment: Augment | None = None
    # With "shared", `frontend`, `augment` and `training` come from shared.toml.
    recipe: Literal["shared"] | None = None
    reads: Reads = Reads()
    # A task to train on before each fold does.
    pretrain: str | None = None
    # Any key that `--set` takes -> the values among which each fold chooses.
    search: dict[str, list[Any]] = {}

    @model_validator(mode="after")
    def _only_flax_is_trained_for_it(self) -> Self:
        parts = {"the shared recipe": self.recipe, "[augment]": self.augment}
        for what, given in (parts | {"pretrain": self.pretrain}).items():
            if given and self.kind != "flax":
                raise ValueError(f"{what} is for a Flax network, and its kind is {self.kind}")
        return self

    @field_validator("search", mode="before")
    @classmethod
    def _lists_by_dotted_name(cls, table: Any) -> Any:
        """TOML reads `training.epochs = [...]` as a table within the table."""
        if not isinstance(table, dict):
            return table
        flat: dict[str, Any] = {}
        for key, values in table.items():
            if isinstance(values, dict):
                flat |= cls._lists_by_dotted_name({f"{key}.{k}": v for k, v in values.items()})
            elif isinstance(values, list) and values:
                flat[key] = values
            else:
                raise ValueError(f"'{key}' needs a list of values to try, such as [8, 16]")
        return dict(sorted(flat.items()))

    @field_validator("requirements")
    @classmethod
    def _are_package_names(cls, requirements: tuple[str, ...]) -> tuple[str, ...]:
        from packaging.requirements import Requirement

        if any(Requirement(text).url for text in requirements):
            raise ValueError("name packages and versions, not addresses")
        return requirements

    @property
    def grid(self) -> list[dict[str, Any]]:
        """Every combination of the values of `search`. Without a search, one that is empty."""
        every = product(*self.search.values())
        return [dict(zip(self.search, values, strict=True)) for values in every]

    def description_only(self) -> Description:
        return Description(**{name: getattr(self, name) for name in Description.model_fields})

    def settings(self, defaults: bool = True) -> dict[str, Any]:
        """The part of the card that decides its numbers, with or without default values."""
        keys = {"kind", "frontend", "network", "training"}
        keys |= {key for key in ("augment", "pretrain", "search") if getattr(self, key)}
        if self.recipe:
            keys |= {"recipe", "reads"}
        dumped = self.model_dump(mode="json", include=keys, exclude_defaults=not defaults)
        if self.frontend and not defaults:
            # A step's name is its field's default, and so has just been left out.
            paths = (self.frontend.steps, *self.frontend.branches)
            dumped["steps"] = [step.step for path in paths for step in path]
        return dumped
