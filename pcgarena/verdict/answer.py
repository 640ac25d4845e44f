"""The verdict for a recording, from what was found in it, and then for a patient."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pydantic import Field

from pcgarena.bundle.files import Bundle, Exported
from pcgarena.bundle.manifest import Manifest
from pcgarena.frontend.waveform import Cover, LoopedWindow
from pcgarena.schema import Frozen
from pcgarena.verdict.beats import Segment
from pcgarena.verdict.record import ear

CANNOT_TELL, NO_HEARTBEAT = "cannot tell", "no heartbeat found"
DISCLAIMER = "This is research software, not a diagnosis."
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
NOISY = Doubt(
    "the noise between the beats could hide a faint murmur",
    "record again in a quieter room, with the stethoscope still and firm on bare skin",
)
MUFFLED = Doubt(
    "it is sampled so slowly that too narrow a band is left, which could hide a murmur",
    "record again, at 2,000 samples a second or more",
)
COARSE = Doubt(
    "it is so quiet that rounding its samples could have erased a murmur",
    "record again louder, or with 16 bits",
)
BRIEF = Doubt("there are too few beats to rule out a murmur", "record again, for ten seconds")
SUSPECT = Doubt(
    "the default model hears a murmur in some part of it", "listen to it, or have a clinician do so"
)


class Answer(Frozen):
    """`verdict` is what to show a person: a class, "cannot tell" or "no heartbeat found".

    `label` is that class, or None. `probabilities` mean nothing where `heartbeat` is false.
    """

    verdict: str
    # Why the verdict is not a class, and what to do. None where it is one.
    reason: str | None
    advice: str | None
    label: str | None
    probabilities: dict[str, float]
    score: float
    milliseconds: float
    band_energy_ratio: float
    warnings: tuple[str, ...]
    heartbeat: bool
    # Beats a minute. None without a whole beat to measure.
    heart_rate: float | None
    # Left out of JSON, where an hour of sound would fill 20,000 rows.
    beats: tuple[Segment, ...] = Field(default=(), exclude=True, repr=False)


@dataclass(frozen=True)
class Findings:
    """The ear's sums over a recording's pieces. They take the same room however many are added."""

    seconds: float
    beat_seconds: float
    # The seconds that were judged, by what keeps them from being cleared. None is for nothing.
    judged: Counter[Doubt | None]
    # The seconds of beats whose rate is known, and the beats in them.
    timed_seconds: float
    timed_beats: float
    # The band energy ratio times the seconds.
    ratio_seconds: float

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(**{name: x + getattr(other, name) for name, x in vars(self).items()})


@dataclass(frozen=True)
class Opinion:
    """One model's, of one recording. The opinions of a recording's pieces add up to the whole's."""

    findings: Findings
    # For each class, whether it clears a patient.
    healthy: np.ndarray
    # The probabilities over all the seconds that were classified, and in the worst part of them.
    seconds: float
    mean: np.ndarray
    worst: np.ndarray
    milliseconds: float = 0
    beats: tuple[Segment, ...] = ()
    # What was unusual about its file.
    notes: tuple[str, ...] = ()

    def __add__(self, other: "Opinion") -> "Opinion":
        # A piece with no heartbeat counts only while no piece has one.
        counted = [each for each in (self, other) if each.heartbeat] or [self, other]
        seconds = [each.seconds for each in counted]
        return replace(
            self,
            findings=self.findings + other.findings,
            seconds=sum(seconds),
            mean=np.average([each.mean for each in counted], axis=0, weights=seconds),
            worst=worst_of(np.array([each.worst for each in counted]), self.healthy),
            milliseconds=self.milliseconds + other.milliseconds,
            beats=self.beats + other.beats,
        )

    @property
    def heartbeat(self) -> bool:
        return self.findings.beat_seconds > 0

    @property
    def score(self) -> float:
        """The probability of disease in the worst part. A threshold is compared with this."""
        return float(self.worst[~self.healthy].sum())

    @property
    def doubt(self) -> Doubt | None:
        """Why no model may clear the recording. None if most of it is clear, and none suspect."""
        judged = self.findings.judged
        if not self.heartbeat:
            return NO_HEART
        if judged[SUSPECT]:
            return SUSPECT
        if judged[None] > judged.total() / 2 + 1e-6:
            return None
        return max(filter(None, judged), key=judged.__getitem__)

    def probabilities(self, manifest: Manifest) -> np.ndarray:
        """Those that decide: the mean, unless it would average away what a part holds."""
        in_all, in_part = self.healthy[manifest.decide(np.array([self.mean, self.worst]))]
        return self.worst if in_all and not in_part else self.mean

    def verdict(self, manifest: Manifest) -> str:
        """A finding stands in any noise. Only a class that would clear the patient is held back."""
        if not self.heartbeat:
            return NO_HEARTBEAT
        chosen = manifest.decide(self.probabilities(manifest))
        return CANNOT_TELL if self.healthy[chosen] and self.doubt else manifest.classes[chosen]

    def answer(self, manifest: Manifest) -> Answer:
        found, verdict = self.findings, self.verdict(manifest)
        doubt = self.doubt if verdict in (CANNOT_TELL, NO_HEARTBEAT) else None
        warnings = [f"{verdict}: {doubt.reason}"] if doubt else []
        if (probabilities := self.probabilities(manifest)) is not self.mean and not doubt:
            warnings.append(
                f"only a part of it is {verdict}, and the probabilities are that part's"
            )
        beats_a_second = found.timed_seconds and found.timed_beats / found.timed_seconds
        return Answer(
            verdict=verdict,
            reason=doubt.reason if doubt else None,
            advice=doubt.advice if doubt else None,
            label=None if doubt else verdict,
            probabilities=dict(zip(manifest.classes, probabilities.tolist(), strict=True)),
            score=self.score,
            milliseconds=self.milliseconds,
            band_energy_ratio=found.ratio_seconds / found.seconds,
            warnings=(*warnings, *_about_its_length(found, manifest), *self.notes),
            heartbeat=self.heartbeat,
            heart_rate=round(60 * beats_a_second, 1) or None,
            beats=self.beats,
        )


def worst_of(parts: np.ndarray, healthy: np.ndarray) -> np.ndarray:
    """The row of (parts, classes) probabilities in which a disease leads health by the most."""
    return parts[np.argmax((parts * ~healthy).max(axis=1) - (parts * healthy).max(axis=1))]


def _about_its_length(found: Findings, manifest: Manifest) -> list[str]:
    warnings, seconds, window = [], found.seconds, manifest.frontend.window
    if 0 < found.beat_seconds < seconds / 2:
        warnings.append(f"beats were found in only {found.beat_seconds:.0f} of its {seconds:.0f} s")
    if isinstance(window, Cover):
        if seconds < _FEW_BEATS_SECONDS:
            warnings.append(f"shorter than {_FEW_BEATS_SECONDS} s, so there is little to judge by")
    elif seconds < window.seconds:
        filled = "repeated" if isinstance(window, LoopedWindow) else "padded"
        warnings.append(
            f"shorter than the model's window of {window.seconds:g} s, so it was {filled}"
        )
    return warnings


class Visit(Frozen):
    """The answer for one patient, from all of their recordings."""

    verdict: str
    reason: str | None = None
    advice: str | None = None
    # The recordings in which something other than a healthy class was found.
    found_in: tuple[str, ...] = ()
    # Those that got no class, or could not be read.
    not_judged: tuple[str, ...] = ()

    def __str__(self) -> str:
        line = f"The patient: {self.verdict}"
        if self.found_in:
            line += f", from {', '.join(self.found_in)}"
        if self.reason:
            line += f", since {self.reason}"
        elif self.not_judged:
            line += f". {', '.join(self.not_judged)} could not be judged"
        return f"{line}."


def visit_of(verdicts: Mapping[str, str | None], manifest: Manifest) -> Visit:
    """A patient is normal only if every recording is. None stands for one that could not be read.

    Of several findings, the last among the classes is given, since a task lists the gravest last.
    """
    judged = {name: each for name, each in verdicts.items() if each in manifest.classes}
    not_judged = tuple(name for name in verdicts if name not in judged)
    found = {name: each for name, each in judged.items() if each not in manifest.healthy}
    if found or not not_judged:
        verdict = max((found or judged).values(), key=manifest.classes.index)
        return Visit(verdict=verdict, found_in=tuple(found), not_judged=not_judged)
    if all(each == NO_HEARTBEAT for each in verdicts.values()):
        return Visit(verdict=NO_HEARTBEAT, **NO_HEART._asdict(), not_judged=not_judged)
    return Visit(
        verdict=CANNOT_TELL,
        reason=f"{', '.join(not_judged)} could not be judged",
        advice=f"record {'that place' if len(not_judged) == 1 else 'those places'} again",
        not_judged=not_judged,
    )


def about(bundle: Bundle) -> str:
    """For a person: what the model is, and what its classes mean where that is known."""
    manifest = bundle.manifest
    said = f'The model, named "{manifest.model}", was trained on '
    if bundle == ear():
        return (
            f"{said}the CirCor DigiScope recordings of Oliveira et al. (2022). Abnormal here means "
            "that a murmur was heard. A heart can be ill without one."
        )
    said += f"{manifest.task}, which is synthetic." if manifest.synthetic else f"{manifest.task}."
    if manifest.threshold is not None:
        said += f" It says {manifest.classes[1]} from a probability of {manifest.threshold:.3g}."
    if isinstance(bundle, Exported):
        said += f" This is its exported form, in {bundle.origin.form}."
    return said
