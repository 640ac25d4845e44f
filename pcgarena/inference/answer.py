"""What a bundle says about one recording or one patient, and what it warns of."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import Field, model_validator

from pcgarena.audio import Recording
from pcgarena.frontend.waveform import Cover, LoopedWindow, Window
from pcgarena.inference.beats import Beats, Segment
from pcgarena.schema import Frozen
from pcgarena.tasks.own.classes import sounds_healthy

CANNOT_TELL, NO_HEARTBEAT = "cannot tell", "no heartbeat found"
# About three beats of a resting adult.
_FEW_BEATS_SECONDS = 3


class Doubt(NamedTuple):
    """Why a recording gets no class, and what to do about it."""

    reason: str
    advice: str


NO_HEART = Doubt(
    "this is not a heart sound, or is too noisy to judge",
    "hold the stethoscope on bare skin over the heart, and record again, for ten seconds",
)


class Answer(Frozen):
    """`verdict` is what to show a person: a class, "cannot tell" or "no heartbeat found".

    `label` is the model's class whatever the verdict. It and `probabilities` mean nothing where
    `heartbeat` is false.
    """

    verdict: str = ""
    # Why the verdict is not a class, and what to do. None where it is one.
    reason: str | None = None
    advice: str | None = None
    label: str
    probabilities: dict[str, float]
    milliseconds: float
    band_energy_ratio: float
    warnings: tuple[str, ...]
    heartbeat: bool = True
    # Beats a minute. None without a whole beat to measure.
    heart_rate: float | None = None
    # Left out of JSON, where an hour of sound would fill 20,000 rows.
    beats: tuple[Segment, ...] = Field(default=(), exclude=True, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _with_a_verdict(cls, given: Any) -> Any:
        if isinstance(given, dict) and not given.get("verdict"):
            heartbeat = given.get("heartbeat", True)
            return given | {"verdict": given.get("label") if heartbeat else NO_HEARTBEAT}
        return given

    @property
    def has_class(self) -> bool:
        return self.heartbeat and self.reason is None


class Visit(Frozen):
    """The answer for one patient, from all of their recordings."""

    verdict: str
    reason: str | None = None
    advice: str | None = None
    # The recordings in which something other than the normal class was found.
    found_in: tuple[str, ...] = ()
    # Those that got no class, or could not be read.
    not_judged: tuple[str, ...] = ()


def normal_classes(classes: Sequence[str]) -> tuple[str, ...]:
    """The classes that clear a patient. Where no name says so, a task puts that class first."""
    return tuple(filter(sounds_healthy, classes)) or (classes[0],)


def visit_of(answers: Mapping[str, Answer | None], classes: Sequence[str]) -> Visit:
    """A patient is normal only if every recording is. None stands for an unreadable recording.

    Of several findings, the last among the classes is given, since a task lists the gravest last.
    """
    judged = {name: each.verdict for name, each in answers.items() if each and each.has_class}
    not_judged = tuple(name for name in answers if name not in judged)
    found = {name: each for name, each in judged.items() if each not in normal_classes(classes)}
    if found or not not_judged:
        verdict = max((found or judged).values(), key=classes.index)
        return Visit(verdict=verdict, found_in=tuple(found), not_judged=not_judged)
    if all(each and not each.heartbeat for each in answers.values()):
        return Visit(verdict=NO_HEARTBEAT, **NO_HEART._asdict(), not_judged=not_judged)
    return Visit(
        verdict=CANNOT_TELL,
        reason=f"{', '.join(not_judged)} could not be judged",
        advice=f"record {'that place' if len(not_judged) == 1 else 'those places'} again",
        not_judged=not_judged,
    )


def warnings_for(recording: Recording, window: Window, beats: Beats) -> tuple[str, ...]:
    return (*warnings_of(recording.seconds, beats.seconds, window), *recording.notes)


def warnings_of(seconds: float, beat_seconds: float, window: Window) -> list[str]:
    """For so many seconds of sound, of which so many hold beats."""
    warnings = []
    if not beat_seconds:
        warnings.append(f"{NO_HEARTBEAT}: {NO_HEART.reason}")
    elif beat_seconds < seconds / 2:
        warnings.append(f"beats were found in only {beat_seconds:.0f} of its {seconds:.0f} s")
    if isinstance(window, Cover):
        if seconds < _FEW_BEATS_SECONDS:
            warnings.append(f"shorter than {_FEW_BEATS_SECONDS} s, so there is little to judge by")
    elif seconds < window.seconds:
        filled = "repeated" if isinstance(window, LoopedWindow) else "padded"
        warnings.append(
            f"shorter than the model's window of {window.seconds:g} s, so it was {filled}"
        )
    return warnings
