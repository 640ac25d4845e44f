"""A stretch of a recording as HTML: its waveform and spectrogram, with the beats over both."""

import base64
import io
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from PIL import Image

from pcgarena.audio import Recording
from pcgarena.audio.spectrogram import COLUMNS, coloured, spectrogram
from pcgarena.verdict.beats import Segment
from pcgarena.web.html import Scale, tag

_WAVE_PIXELS = 200
_BLUE = (47, 143, 208)
# More than this many would be thinner than a pixel.
_MOST_SEGMENTS = 1200
_TICK_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 60, 120, 300, 600, 3600)


def stretch_of(recording: Recording, start: float, stop: float) -> Recording:
    first = max(0, min(int(start * recording.rate), len(recording.samples) - 2))
    last = max(first + 2, round(stop * recording.rate))
    return Recording(recording.samples[first:last], recording.rate)


def envelope(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest sample of each column, so that no peak is lost at any zoom."""
    edges = np.arange(COLUMNS) * len(samples) // COLUMNS
    return np.minimum.reduceat(samples, edges), np.maximum.reduceat(samples, edges)


def _waveform(samples: np.ndarray) -> np.ndarray:
    """Pixels of red, green, blue and opacity."""
    centred = samples - samples.mean()
    # A lone click is cut off at the edge, or it would flatten the heart sounds.
    peak, usual = np.percentile(np.abs(centred), [100, 99.5])
    low, high = envelope((centred / max(min(peak, 2 * usual), 1e-9)).clip(-1, 1))
    # Each column reaches the one before it, so that the line has no gaps.
    low[1:], high[1:] = np.minimum(low[1:], high[:-1]), np.maximum(high[1:], low[:-1])
    levels, margin = np.linspace(1.02, -1.02, _WAVE_PIXELS)[:, None], 2 / _WAVE_PIXELS
    inked = (levels >= low - margin) & (levels <= high + margin)
    return np.where(inked[..., None], (*_BLUE, 255), (*_BLUE, 0))


def _image(pixels: np.ndarray, name: str) -> Markup:
    Image.fromarray(pixels.astype(np.uint8)).save(png := io.BytesIO(), "png", compress_level=1)
    address = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return Markup('<img alt="{}" src="{}">').format(name, address)


def _ticks(scale: Scale) -> Markup:
    step = next(s for s in _TICK_SECONDS if (scale.high - scale.low) / s <= 10)
    times = np.arange(np.ceil(scale.low / step), scale.high / step) * step
    ticks = (tag("span", f"{t:g} s", style=f"left:{scale.share(t):.2%}") for t in times.tolist())
    return tag("div", *ticks, css="ticks")


def _key(state: str) -> Markup:
    return tag("span", tag("i", css=f"beat {state}"), state, css="key")


def _band(beat: Segment, scale: Scale) -> Markup:
    left, right = scale.share(beat.start), scale.share(beat.end)
    return tag("i", css=f"beat {beat.state}", style=f"left:{left:.1%};width:{right - left:.1%}")


def sound_html(part: Recording, start: float, beats: Sequence[Segment]) -> Markup:
    """`part` is the stretch that begins `start` seconds into the recording."""
    scale = Scale(start, start + part.seconds)
    shown = [s for s in beats if s.end > scale.low and s.start < scale.high]
    if len(shown) > _MOST_SEGMENTS:
        keys, shown = [tag("span", "Zoom in to see the beats.")], []
    elif shown:
        keys = [_key(name) for name in ("S1", "systole", "S2", "diastole")]
    else:
        keys = []
    bands = [_band(s, scale) for s in shown]
    wave = _image(_waveform(part.samples), "The waveform")
    spectrum = _image(coloured(spectrogram(part)), "The spectrogram")
    hertz = (tag("span", f"{f} Hz", style=f"bottom:{f / 1000:.0%}") for f in (250, 500, 750))
    return tag(
        "div",
        tag("div", *keys, css="legend"),
        tag("div", *bands, wave, css="wave"),
        tag("div", spectrum, *bands, *hertz, css="spectrum"),
        _ticks(scale),
        css="sound",
    )
