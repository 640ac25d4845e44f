"""The schemas of a clinic's summary.json and clinic.toml, and what a summary may hold."""

import re
from collections.abc import Iterator
from datetime import date
from operator import sub
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveInt, model_validator

from pcgarena.schema import Frozen
from pcgarena.scoring.intervals import Estimate
from pcgarena.tasks.bands import DATE
from pcgarena.tasks.card import Name

# No figure in a summary rests on fewer patients.
FEWEST_PATIENTS = 5
# A long number, a hash, an address, a path or a file's name.
_PRIVATE = re.compile(
    r"(?<![\d.])\d{5}|\d{3}[ -]\d{3}[ -]\d{3}|[0-9a-f]{12}|\w@\w|://|\\|^[/~]\w"
    r"|\w\.(wav|mp3|m4a|flac|ogg|hea|dat|mat|csv|xlsx?|pdf|txt)\b",
    re.IGNORECASE,
)


def is_shareable(text: str, longest: int = 64) -> bool:
    """Whether text reads as a heading or a group, and not as a note, a date, an id or a file."""
    short = 0 < len(text) <= longest and text.isprintable()
    return short and not DATE.search(text) and not _PRIVATE.search(text)


def _a_label(text: str) -> str:
    if not is_shareable(text):
        raise ValueError("a name must be short, and hold no date, id or file name")
    return text


def _a_share(each: Estimate) -> Estimate:
    known = [end for end in (each.value, each.low, each.high) if end is not None]
    if any(not 0 <= end <= 1 for end in known) or (each.low or 0) > (each.high or 0):
        raise ValueError("it must lie from 0 to 1, with its low end first")
    return each


Share = Annotated[Estimate, AfterValidator(_a_share)]
Label = Annotated[str, AfterValidator(_a_label)]
Sentence = Annotated[str, Field(min_length=1, max_length=400)]


class Figures(Frozen):
    auc: Share
    sensitivity: Share
    specificity: Share


class GroupFigures(Figures):
    patients: int = Field(ge=FEWEST_PATIENTS)
    with_disease: NonNegativeInt | None = None  # Format version 1 does not say.


class AtSensitivity(Frozen):
    """At a threshold that other patients chose. The threshold itself tells of one patient."""

    target: float = Field(gt=0, le=1)
    sensitivity: Share
    specificity: Share


class Predictive(Frozen):
    prevalence: float = Field(gt=0, lt=1)
    ppv: Share
    npv: Share


class Adapted(Frozen):
    """A head fitted on the clinic's other patients, and its AUC less the model's own."""

    auc: Share
    gain: Estimate


class ModelSummary(Figures):
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    # Whether the zoo of the pcgarena that made the report knew this hash.
    in_zoo: bool
    # The recordings that are exact copies of ones that it was trained on. None if it does not say.
    heard: NonNegativeInt | None
    # The patients who would be told "cannot tell" or "no heartbeat found".
    no_verdict: NonNegativeInt
    tied_with_best: bool
    by: dict[Label, dict[Label, GroupFigures]] = {}
    at_sensitivity: AtSensitivity | None = None
    predictive: Predictive | None = None
    adapted: Adapted | None = None


class ControlSummary(Frozen):
    auc: Share
    # Whether it is a shortcut, and no model is clearly better than it.
    rivals_best: bool


class Summary(Frozen):
    """summary.json: counts and scores, and nothing about any one patient or recording."""

    format_version: Literal[1, 2]
    pcgarena: str = Field(pattern=r"^[\w.+-]{1,32}$")
    # The day in UTC.
    made: date
    synthetic: bool
    patients: PositiveInt
    with_disease: PositiveInt
    # False if some recordings had no patient id, and so each counts as a patient.
    has_patient_ids: bool
    recordings: PositiveInt
    # The recordings with no heartbeat, or in which a murmur could not have been heard.
    not_judged: NonNegativeInt
    # The recordings that are exact copies of ones in the benchmark's own corpora.
    public_recordings: NonNegativeInt
    # The best first.
    models: dict[Name, ModelSummary] = Field(min_length=1)
    controls: dict[Label, ControlSummary]

    @model_validator(mode="after")
    def _counts_agree(self) -> Self:
        if not self.with_disease < self.patients <= self.recordings:
            raise ValueError("with_disease, patients and recordings must each hold the one before")
        if max(self.not_judged, self.public_recordings) > self.recordings:
            raise ValueError("it counts more recordings of one kind than there are")
        for name, model in self.models.items():
            groups = (group.patients for column in model.by.values() for group in column.values())
            if max(model.no_verdict, *groups, 0) > self.patients:
                raise ValueError(f"{name} counts more patients than there are")
            if model.auc.value is None and not self.has_too_few:
                raise ValueError(f"{name} has no AUC")
        return self

    @property
    def has_too_few(self) -> bool:
        return min(self.with_disease, self.patients - self.with_disease) < FEWEST_PATIENTS

    @property
    def why_private(self) -> str | None:
        """Why it cannot be published, if it cannot."""
        if self.synthetic:
            return "its recordings or a model's were synthetic"
        if self.has_too_few:
            return f"it has fewer than {FEWEST_PATIENTS} patients with the disease, or without it"
        for column in {name for model in self.models.values() for name in model.by}:
            if any(0 < abs(count) < FEWEST_PATIENTS for count in self._counts_from(column)):
                return f"its groups of '{column}' isolate fewer than {FEWEST_PATIENTS} patients"
        return None

    def _counts_from(self, column: str) -> Iterator[int]:
        """The counts that follow from one column's groups. No summary says how two columns meet."""
        tables = [model.by[column].values() for model in self.models.values() if column in model.by]
        for groups in tables:
            yield from (group.patients - (group.with_disease or 0) for group in groups)
        for key, whole in (("patients", self.patients), ("with_disease", self.with_disease)):
            sizes = [[getattr(group, key) or 0 for group in groups] for groups in tables]
            for each in sizes:
                yield from (*each, *(whole - size for size in each), whole - sum(each))
                yield from map(sub, each, sizes[0])

    def standing(self, column: str) -> str:
        """How a control stands beside the models. Empty unless it rivals the best of them."""
        control, best = self.controls[column], next(iter(self.models.values()))
        if not control.rivals_best:
            return ""
        ahead = (control.auc.value or 0) > (best.auc.value or 0)
        return "above every model" if ahead else "not clearly behind"

    def to_json(self) -> str:
        return self.model_dump_json(indent=1) + "\n"


class ClinicCard(Frozen):
    """clinic.toml: who reports, and on whom."""

    format_version: Literal[1]
    title: str = Field(min_length=1, max_length=80)
    authors: tuple[Sentence, ...] = Field(min_length=1, max_length=30)
    country: str = Field("", max_length=60)
    # Who the patients are, what recorded them, and how the disease was established.
    patients: Sentence
    device: Sentence
    labels: Sentence
    link: str = Field("", pattern=r"^(https?://\S{1,300})?$")
    # What a reader of the scores must know. The leaderboard's first page has room for few.
    limits: tuple[Sentence, ...] = Field((), max_length=3)
    # Why the test is not blind for any model, as when these recordings prompted a model's design.
    not_blind: str = Field("", max_length=400)
    # For public recordings: who published them, and the commands that make the report again.
    credit: str = Field("", max_length=600)
    repeat: tuple[Sentence, ...] = Field((), max_length=20)
