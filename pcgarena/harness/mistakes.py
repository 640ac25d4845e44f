"""A run's most confident mistakes, and a page on which to hear them."""

import base64
import io
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pcgarena import messages
from pcgarena.audio import Recording
from pcgarena.data.waveforms import locate, read_clips
from pcgarena.errors import ArenaError
from pcgarena.harness import runs
from pcgarena.schema import Frozen
from pcgarena.scoring.display import Shown
from pcgarena.scoring.evidence import Evidence, Unit
from pcgarena.storage import require_output, starts_with, write_file
from pcgarena.tabular import Table
from pcgarena.tasks.shipped import credits_of
from pcgarena.tasks.task import Task, load_task

HOLDS_AUDIO = (
    "This page holds the patients' recordings and details. Share it only with those who may have "
    "the recordings themselves."
)
_START = "<!doctype html>\n<!-- pcgarena errors -->"
# Browsers play no lower rate. A longer recording is cut, to keep the page small enough to open.
_PLAYED_RATE, _MOST_SECONDS = 8000, 60

log = logging.getLogger(__name__)


class Decided(Frozen):
    """A recording or a visit. `confidence` is the probability of its `decision`."""

    name: str
    label: str
    decision: str
    confidence: float
    probabilities: dict[str, float]
    details: dict[str, str]


class Mistake(Decided):
    """`recordings` has that one recording, or each of the visit's."""

    fold: int
    group: str
    source: str
    recordings: list[Decided]


class Mistakes(Shown, Frozen):
    """Of `count` answers, `wrong` were. `mistakes` has the surest of those, the surest first."""

    task: str
    run: str
    synthetic: bool
    unit: Unit
    count: int
    wrong: int
    mistakes: list[Mistake]
    # Where the page was written, if it was.
    page: Path | None

    def heading(self) -> str:
        shown = len(self.mistakes)
        surest = f" These are the {shown:,} that it was surest of." if shown < self.wrong else ""
        unit = f"{'synthetic ' if self.synthetic else ''}{self.unit}s"
        return f"{self.run} is wrong on {self.wrong:,} of {self.count:,} {unit}.{surest}"

    def tables(self) -> list[Table]:
        header = (self.unit, "truth", "decision", "probability", "details")
        lines = [(m.name, m.label, m.decision, m.confidence, m.details) for m in self.mistakes]
        return [Table(header, lines, title=self.heading())]


def errors(
    task: str | Path | Task,
    run: runs.Given,
    out: str | Path | None = None,
    *,
    top: int = 20,
    folds: Sequence[int] | None = None,
    data: str | Path | None = None,
) -> Mistakes:
    """A run's most confident mistakes. Decisions are untuned, and are those of its lowest seed.

    Args:
        task: A task's name or folder.
        run: Anything that `score` takes.
        out: An .html file for a page with each mistake's sound, spectrogram and details. It
            holds patients' audio. Without it, no audio is needed.
        top: How many mistakes to give.
        folds: Look only in these folds.
        data: A folder to search for the corpora before any download.
    """
    task, page = load_task(task), None if out is None else Path(out).expanduser()
    if top < 1:
        raise ArenaError(f"--top is how many mistakes to give, so it cannot be {top}.")
    if page:
        if page.suffix.lower() not in (".html", ".htm"):
            raise ArenaError(f"--out must end in .html, not '{page.name}'.")
        require_output(
            page, starts_with(_START), [Path(run)] if isinstance(run, str | Path) else []
        )
    with messages.shown():
        answers = runs.predictions_of(task, runs.find(task, run, folds), folds).answers()
        rows, each = answers.pooled(), answers.recordings
        wrong = np.flatnonzero(rows.decided != rows.labels)
        surest = wrong[np.argsort(-rows.probabilities[wrong].max(axis=1), kind="stable")][:top]
        holder = answers.visits if answers.pooling else each.names
        found = Mistakes(
            task=task.name,
            run=runs.name_of(run, "This run"),
            synthetic=task.card.synthetic,
            unit=rows.unit,
            count=len(rows.labels),
            wrong=len(wrong),
            mistakes=[
                _mistake(task, rows, at, each.where(holder == rows.names[at])) for at in surest
            ],
            page=page,
        )
        if page:
            write_file(page, _page(task, found, data))
            log.warning("Wrote %s. %s", page, HOLDS_AUDIO)
    return found


def _answered(rows: Evidence, at: int, details: dict[str, str]) -> Decided:
    return Decided(
        name=rows.names[at],
        label=rows.classes[rows.labels[at]],
        decision=rows.classes[rows.decided[at]],
        confidence=rows.probabilities[at].max(),
        probabilities=dict(zip(rows.classes, rows.probabilities[at].tolist(), strict=True)),
        details=details,
    )


def _mistake(task: Task, rows: Evidence, at: int, parts: Evidence) -> Mistake:
    recordings = [_answered(parts, n, task.details.of(name)) for n, name in enumerate(parts.names)]
    values = {
        column: dict.fromkeys(r.details[column] for r in recordings if column in r.details)
        for column in task.details.columns
    }
    details = {column: ", ".join(each) for column, each in values.items() if each}
    place = {"fold": rows.folds[at], "group": rows.groups[at], "source": rows.sources[at]}
    return Mistake(**dict(_answered(rows, at, details)), **place, recordings=recordings)


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _sound(samples: np.ndarray, rate: int) -> dict[str, Any]:
    """What the page shows of one recording, as the model heard it."""
    import soundfile

    from pcgarena.audio.spectrogram import picture

    part = Recording(samples[: _MOST_SECONDS * rate], rate)
    played = part.at(_PLAYED_RATE)
    played = 0.9 * played / max(np.abs(played).max(), 1e-9)
    soundfile.write(flac := io.BytesIO(), played, _PLAYED_RATE, "PCM_16", format="FLAC")
    return {
        "audio": _address("audio/flac", flac.getvalue()),
        "picture": _address("image/jpeg", picture(part)),
        "seconds": part.seconds,
        "is_cut": len(part.samples) < len(samples),
    }


def _page(task: Task, found: Mistakes, data: str | Path | None) -> str:
    from jinja2 import StrictUndefined, Template

    records = {r.name for each in found.mistakes for r in each.recordings}
    sounds: dict[str, dict[str, Any]] = {}
    for corpus in task.corpora:
        if held := sorted(records & {entry.record for entry in corpus.entries}):
            clips = locate(corpus, task.rate, data)
            waveforms = zip(held, read_clips([clips[record] for record in held]), strict=True)
            sounds |= {record: _sound(samples, task.rate) for record, samples in waveforms}
    text = Path(__file__).with_suffix(".html").read_text("utf-8")
    template = Template(text, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    credits = credits_of(task.card)
    return _START + template.render(
        found=found, sounds=sounds, warning=HOLDS_AUDIO, credits=credits
    )
