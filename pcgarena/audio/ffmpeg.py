"""Decode with PyAV: what phones and browsers save, and streams that soundfile reads short."""

import io
from collections.abc import Iterator
from itertools import chain, groupby
from typing import Any

import numpy as np

from pcgarena.audio.sound import AS_BEFORE, Sound, check_limits, cut_off, end_to_end, library, mono

# Containers only. A playlist would have FFmpeg open other files and addresses.
_OPTIONS = {
    "format_whitelist": "aac,ac3,aiff,amr,ape,asf,au,avi,caf,flac,matroska,mov,mp3,mpegts,ogg,"
    "w64,wav,wv",
    "protocol_whitelist": "none",
}
# An encoder's delay and padding make honest lengths differ by a few frames.
SLACK_SECONDS = 0.25
# AMR marks a pause with frames this short, which FFmpeg does not decode.
_PAUSE_BYTES = 6


def _open(av: Any, raw: bytes) -> Any:
    try:
        return av.open(io.BytesIO(raw), container_options=_OPTIONS)
    except UnicodeDecodeError:
        # Only older PyAV fails on a tag that is not UTF-8, and only it has this argument.
        return av.open(io.BytesIO(raw), container_options=_OPTIONS, metadata_errors="ignore")


def seconds_held(raw: bytes, name: str) -> float:
    """The length of the audio's packets, which are counted and not decoded. 0 if none are found."""
    av = library("av", name)
    try:
        with _open(av, raw) as container:
            stream = container.streams.audio[0]
            ticks = sum(packet.duration or 0 for packet in container.demux(stream))
            return float(ticks * stream.time_base)
    except (av.FFmpegError, IndexError):
        return 0.0


def decode(raw: bytes, name: str, channel: int | None = None) -> Sound | None:
    """The first audio track, or None if there is none that can be decoded."""
    av = library("av", name)
    try:
        container = _open(av, raw)
    except av.FFmpegError:
        return None
    with container:
        tracks, failures = container.streams.audio, list[Exception]()
        frames = _frames(av, container, failures)
        if not tracks or not (sound := _joined(av, frames, name, channel)):
            return None
        claimed = _claimed_seconds(container)
        if "mp4" in container.format.name and 0 < sound.seconds - claimed < SLACK_SECONDS:
            # The encoder filled its last frame with padding.
            sound = sound._replace(samples=sound.samples[: round(claimed * sound.rate)])
        if len(tracks) > 1:
            sound = sound.noting(f"it has {len(tracks)} audio tracks, and the first was read")
    if claimed > sound.seconds + SLACK_SECONDS:
        return cut_off(sound, claimed)
    if failures:
        return sound.noting(f"a part of it is damaged, and {sound.seconds:.2f} s could be read")
    return sound


def _claimed_seconds(container: Any) -> float:
    """0 where the container states no length for its audio, or FFmpeg only guesses one."""
    track = container.streams.audio[0]
    if container.format.name in ("aac", "ac3", "amr", "mp3"):
        return 0.0
    if track.duration:
        return float(track.duration * track.time_base)
    return 0.0 if container.streams.video else (container.duration or 0) / 1e6


def _frames(av: Any, container: Any, failures: list[Exception]) -> Iterator[Any]:
    """Every frame that decodes, and the pauses between. What is damaged is added to `failures`."""
    track = container.streams.audio[0]
    if (
        container.format.name == "caf"
        and track.codec_context
        and track.codec_context.name == "alac"
    ):
        # ALAC's last frame has no padding, but FFmpeg would trim it as though it had.
        track.codec_context.options = {"flags2": "+skip_manual"}
    has_pauses, frame = track.name.startswith("amr") and not AS_BEFORE.get(), None
    opening: list[int] = []
    try:
        for number, packet in enumerate(container.demux(track)):
            try:
                for frame in packet.decode():
                    yield from (_pause(av, frame, seed) for seed in opening)
                    opening.clear()
                    yield frame
            except av.FFmpegError as error:
                if not (has_pauses and packet.size <= _PAUSE_BYTES):
                    failures.append(error)
                elif frame:
                    yield _pause(av, frame, number)
                else:
                    opening.append(number)
    except av.FFmpegError as error:
        failures.append(error)


def _pause(av: Any, last: Any, seed: int) -> Any:
    """A frame of noise like the last, which an encoder leaves as a sample of the background."""
    spectrum = np.fft.rfft(last.to_ndarray())
    spectrum *= np.exp(2j * np.pi * np.random.default_rng(seed).random(spectrum.shape))
    noise = np.fft.irfft(spectrum).astype(np.float32)
    frame = av.AudioFrame.from_ndarray(noise, last.format.name, last.layout.name)
    frame.sample_rate = last.sample_rate
    return frame


def _joined(av: Any, frames: Iterator[Any], name: str, channel: int | None) -> Sound | None:
    """The frames at the first one's rate. Files that were joined may change it part-way."""
    parts: list[Sound] = []
    for (rate, *_), run in groupby(frames, lambda f: (f.sample_rate, f.layout.name, f.format.name)):
        to_float = av.AudioResampler("flt")
        floats = (each for frame in chain(run, [None]) for each in to_float.resample(frame))
        blocks = (each.to_ndarray().reshape(each.samples, -1) for each in floats)
        parts.append(mono(blocks, rate, name, channel))
        check_limits(round(sum(part.seconds for part in parts) * rate), rate, name)
    return end_to_end(parts, name) if parts else None
