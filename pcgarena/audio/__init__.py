"""Any audio file -> Recording."""

from pcgarena.audio.channels import heart_channel
from pcgarena.audio.files import MAX_FILE_BYTES, decode, read
from pcgarena.audio.names import (
    FORMATS,
    SAMPLE_SUFFIXES,
    SUFFIXES,
    NotARecording,
    is_audio,
    is_litter,
    starts_like_audio,
)
from pcgarena.audio.recording import Recording, band_energy_ratio
from pcgarena.audio.scale import full_scale
from pcgarena.audio.sound import MAX_RATE, MAX_SECONDS, MIN_RATE, limited_to, low_rate_notes

__all__ = [
    "FORMATS",
    "MAX_FILE_BYTES",
    "MAX_RATE",
    "MAX_SECONDS",
    "MIN_RATE",
    "SAMPLE_SUFFIXES",
    "SUFFIXES",
    "NotARecording",
    "Recording",
    "band_energy_ratio",
    "decode",
    "full_scale",
    "heart_channel",
    "is_audio",
    "is_litter",
    "limited_to",
    "low_rate_notes",
    "read",
    "starts_like_audio",
]
