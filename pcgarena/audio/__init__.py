"""Any audio file -> Recording."""

from pcgarena.audio.channels import heart_channel
from pcgarena.audio.earlier import EARLIER_READINGS, Reading, decode_as_claimed, read_as_claimed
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
from pcgarena.audio.quality import band_energy_ratio
from pcgarena.audio.recording import Recording
from pcgarena.audio.sound import (
    MAX_RATE,
    MAX_SECONDS,
    MIN_RATE,
    MissingLibrary,
    Sound,
    limited_to,
    low_rate_notes,
)

__all__ = [
    "EARLIER_READINGS",
    "FORMATS",
    "MAX_FILE_BYTES",
    "MAX_RATE",
    "MAX_SECONDS",
    "MIN_RATE",
    "SAMPLE_SUFFIXES",
    "SUFFIXES",
    "MissingLibrary",
    "NotARecording",
    "Reading",
    "Recording",
    "Sound",
    "band_energy_ratio",
    "decode",
    "decode_as_claimed",
    "heart_channel",
    "is_audio",
    "is_litter",
    "limited_to",
    "low_rate_notes",
    "read",
    "read_as_claimed",
    "starts_like_audio",
]
