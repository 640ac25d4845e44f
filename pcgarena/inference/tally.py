"""One bundle's probabilities for what was heard, and the answer that they and the findings give."""

import time
from dataclasses import dataclass, replace

import numpy as np

from pcgarena.errors import ArenaError
from pcgarena.inference.answer import (
    CANNOT_TELL,
    NO_HEARTBEAT,
    Answer,
    normal_classes,
    warnings_of,
)
from pcgarena.inference.bundle import Bundle
from pcgarena.inference.hearing import Findings, Hearing


@dataclass(frozen=True)
class Tally:
    """The tallies of a recording's pieces add up to the tally of the whole."""

    findings: Findings
    # Probabilities times seconds: row 0 for the stretches with no beats, and row 1 for the rest.
    weighted: np.ndarray

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.findings + other.findings, self.weighted + other.weighted)

    @property
    def probabilities(self) -> np.ndarray:
        row = self.weighted[int(self.findings.heartbeat)]
        return row[:-1] / row[-1]


def tally(bundle: Bundle, hearing: Hearing, name: str = "the recording") -> Tally:
    began = time.perf_counter()
    # The last column sums the seconds alone.
    weighted = np.zeros((2, len(bundle.manifest.classes) + 1))
    for stretch in hearing.stretches:
        if hearing.heartbeat and not stretch.has_beats:
            continue
        probabilities = stretch.probabilities
        if not bundle.is_shipped:
            probabilities = bundle.probabilities(stretch.sound.at(bundle.manifest.rate))
        weighted[int(stretch.has_beats)] += stretch.sound.seconds * np.append(probabilities, 1)
    if not np.isfinite(weighted).all():
        raise ArenaError(f"The bundle gave no finite answer for {name}.")
    milliseconds = hearing.findings.milliseconds + 1000 * (time.perf_counter() - began)
    return Tally(replace(hearing.findings, milliseconds=milliseconds), weighted)


def conclude(bundle: Bundle, counted: Tally) -> Answer:
    """A finding stands in any noise. Only a class that would clear the patient is held back."""
    manifest, findings = bundle.manifest, counted.findings
    label = manifest.classes[manifest.decide(counted.probabilities)]
    warnings = warnings_of(findings.seconds, findings.beat_seconds, manifest.frontend.window)
    verdict, doubt = label, findings.doubt
    if not findings.heartbeat:
        verdict = NO_HEARTBEAT
    elif doubt and label in normal_classes(manifest.classes):
        verdict = CANNOT_TELL
        warnings.insert(0, f"{CANNOT_TELL}: {doubt.reason}")
    else:
        doubt = None
    if findings.murmur_seconds and label in normal_classes(manifest.classes):
        heard = f"{findings.murmur_seconds:.0f} of its {findings.seconds:.0f} s"
        warnings.append(f"the model named systole heard a murmur in {heard}")
    return Answer(
        verdict=verdict,
        **(doubt._asdict() if doubt else {}),
        label=label,
        probabilities=dict(zip(manifest.classes, counted.probabilities.tolist(), strict=True)),
        milliseconds=findings.milliseconds,
        band_energy_ratio=findings.ratio_seconds / findings.seconds,
        warnings=tuple(warnings),
        heartbeat=findings.heartbeat,
        heart_rate=findings.heart_rate,
    )


def answer(bundle: Bundle, hearing: Hearing, name: str = "the recording") -> Answer:
    """The cheap step: one bundle's answer for a recording that has been heard."""
    given = conclude(bundle, tally(bundle, hearing, name))
    warnings = (*given.warnings, *hearing.notes)
    return given.model_copy(update={"beats": hearing.beats, "warnings": warnings})
