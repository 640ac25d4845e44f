"""What a bundle says about one recording, and what it warns of."""

from pydantic import Field

from pcgarena.audio import Recording
from pcgarena.frontend.waveform import Cover, LoopedWindow, Window
from pcgarena.inference.beats import Beats, Segment
from pcgarena.schema import Frozen

NO_HEARTBEAT = "no heartbeat found"
# About three beats of a resting adult.
_FEW_BEATS_SECONDS = 3


class Answer(Frozen):
    """`label` and `probabilities` mean nothing where `heartbeat` is false."""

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

    @property
    def verdict(self) -> str:
        """What to show a person: the class, unless there is no heartbeat to classify."""
        return self.label if self.heartbeat else NO_HEARTBEAT


def warnings_for(recording: Recording, window: Window, beats: Beats) -> tuple[str, ...]:
    warnings = []
    if not beats.heartbeat:
        warnings.append(f"{NO_HEARTBEAT}: this is not a heart sound, or is too noisy to judge")
    elif (heard := sum(end - start for start, end, _ in beats.segments)) < recording.seconds / 2:
        warnings.append(
            f"beats were found in only {heard:.0f} of its {recording.seconds:.0f} s, and the rest "
            "may hide a murmur"
        )
    if isinstance(window, Cover):
        if recording.seconds < _FEW_BEATS_SECONDS:
            warnings.append(f"shorter than {_FEW_BEATS_SECONDS} s, so there is little to judge by")
    elif recording.seconds < window.seconds:
        filled = "repeated" if isinstance(window, LoopedWindow) else "padded"
        warnings.append(
            f"shorter than the model's window of {window.seconds:g} s, so it was {filled}"
        )
    return (*warnings, *recording.notes)
