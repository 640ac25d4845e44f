"""task.toml: a task's classes, how it is scored, and where its recordings come from."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from pcgarena.errors import some, suggest
from pcgarena.schema import Frozen
from pcgarena.tasks.class_names import healthy_of, names

NAME_PATTERN = r"^\w[\w.-]{0,63}$"
Name = Annotated[str, Field(pattern=NAME_PATTERN)]
Pooling = Literal["any", "mean"]
# Those of scoring/registry.py, which lies above tasks. A test keeps the two alike.
METRIC_NAMES = names(
    "weighted_accuracy, challenge_cost, accuracy, balanced_accuracy, sensitivity, specificity, "
    "precision, f1, kappa, auc, ap, source_auc, brier, ece"
)


class About(Frozen):
    origin: str = ""
    groups: str = ""
    shortcuts: str = ""
    citation: str = ""
    licence: str = ""


class Shortcut(Frozen):
    """The best known way to score without hearing a heart, and its ranking metric."""

    description: str
    value: float


class Placement(Frozen):
    """How the leaderboard shows a task."""

    # Tasks are listed by this, and those without one follow by name.
    place: int | None = None
    mean_rank: bool = False
    # Whether it tests at sources that a model was not trained on.
    new_clinics: bool = False
    # The task that scores a model at the sources that it was trained on.
    home: str = ""


class Credit(Frozen):
    """For the task that is named after a corpus. Every task that uses the corpus shows it."""

    title: str
    link: str = Field(pattern=r"^https?://")
    licence: str
    # Empty where the corpus states no licence.
    licence_link: str = Field("", pattern=r"^(https?://|$)")
    bibtex: str


class TaskCard(Frozen):
    format_version: Literal[1, 2, 3, 4]
    name: Name
    version: int = 1
    title: str = ""
    rate: int = Field(ge=1_000, le=192_000)
    # Of two classes, the second is the positive one. With visits, the mildest comes first.
    classes: tuple[str, ...] = Field(min_length=2)
    # The classes that mean a healthy heart. There may be none, as in a task of three diseases.
    healthy: tuple[str, ...]
    ranked_by: str = "balanced_accuracy"
    # With "tuned", the task is ranked by the decisions that scoring/decisions.py tunes.
    decisions: Literal["untuned", "tuned"] = "untuned"
    # How the answers for a visit's recordings become one. Without it, recordings are scored.
    pooling: Pooling | None = None
    # What each class counts for in `weighted_accuracy`, in the order of `classes`.
    weights: tuple[PositiveFloat, ...] = ()
    # Whether to report the screening cost of the PhysioNet Challenge 2022.
    challenge_cost: bool = False
    corpora: tuple[str, ...] = ()
    # For a user's own recordings: their folder, from the task's.
    audio: str | None = None
    synthetic: bool = False
    shortcut: Shortcut | None = None
    about: About = About()
    leaderboard: Placement | None = None
    credit: Credit | None = None

    @property
    def listing(self) -> Placement:
        return self.leaderboard or Placement()

    @model_validator(mode="before")
    @classmethod
    def _migrate(cls, card: Any) -> Any:
        """Cards before version 4 did not say which classes are healthy."""
        if not isinstance(card, dict) or card.get("format_version") not in (1, 2, 3):
            return card
        classes = card.get("classes")
        listed = list(map(str, classes)) if isinstance(classes, list | tuple) else []
        return {"healthy": healthy_of(listed)} | card

    @model_validator(mode="after")
    def _healthy_are_classes(self) -> Self:
        if not set(self.healthy) < set(self.classes):
            raise ValueError(f"'healthy' must list some, but not all, of: {some(self.classes, 30)}")
        return self

    @field_validator("ranked_by")
    @classmethod
    def _is_a_metric(cls, name: str) -> str:
        if name not in METRIC_NAMES:
            raise ValueError(f"'{name}' is not a metric. {suggest(name, METRIC_NAMES)}")
        return name

    @model_validator(mode="after")
    def _metrics_are_defined(self) -> Self:
        weighted = self.weights or self.ranked_by == "weighted_accuracy"
        if weighted and len(self.weights) != len(self.classes):
            raise ValueError("weighted accuracy needs 'weights', with one for each class")
        if self.ranked_by == "challenge_cost" and not self.challenge_cost:
            raise ValueError("ranking by challenge_cost needs challenge_cost = true")
        if self.challenge_cost and len(self.classes) != 2:
            raise ValueError("challenge_cost needs two classes")
        return self
