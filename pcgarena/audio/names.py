"""Tell an audio file by its name or first bytes, and a heart sound by the name of its signal."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from pcgarena.errors import ArenaError

SUFFIXES = frozenset(
    {".wav", ".wave", ".bwf", ".rf64", ".w64", ".flac", ".aif", ".aiff", ".aifc", ".au", ".caf"}
    | {".ogg", ".oga", ".opus", ".mp2", ".mp3", ".mpga", ".aac", ".m4a", ".amr", ".awb", ".wma"}
    | {".wv", ".mp4", ".mov", ".3gp", ".3gpp", ".3g2", ".3ga", ".webm", ".weba", ".mka", ".mkv"}
    | {".ac3", ".eac3", ".ape", ".avi", ".mts", ".m2ts"}
)
# Files that hold samples or something else, so that only reading one tells which.
SAMPLE_SUFFIXES = frozenset({".mat", ".csv", ".tsv", ".txt"})
FORMATS = "WAV, FLAC, AIFF, MP3, M4A, Ogg, Opus, WebM, MATLAB, samples as text or a WFDB record"
_LITTER = (".ds_store", "thumbs.db", "desktop.ini")
_SIGNATURES = re.compile(
    rb"(RIF[FX]|RF64)....WAVE|FORM....AIF|fLaC|OggS|ID3|caff|wvpk|\.snd|#!AMR"
    rb"|riff\.\x91|\x0bw|MAC [^ -~]|NIST_1A|Creative Voi"  # Wave64, AC-3, APE, SPHERE and VOC.
    rb"|....ftyp(?!hei|mif|avif)"  # MP4 and its relatives, but not a phone's photographs.
    rb"|\x1aE\xdf\xa3|0&\xb2u"  # WebM, and WMA.
    rb"|\xff[\xe2\xe3\xf1-\xf3\xf9-\xfb]",  # A frame of MP3 or AAC.
    re.DOTALL,
)


def is_litter(path: PurePath) -> bool:
    """Whether this is something that macOS or Windows leaves beside real files."""
    return path.name.startswith("._") or path.name.lower() in _LITTER or "__MACOSX" in path.parts


def is_audio(path: PurePath) -> bool:
    """Whether the name is that of an audio file. A WFDB record is several files, and is not."""
    return path.suffix.lower() in SUFFIXES and not is_litter(path)


def starts_like_audio(raw: bytes) -> bool:
    """Whether a file's first 12 bytes are those of an audio format, whatever its name."""
    return bool(_SIGNATURES.match(raw))


class NotARecording(ArenaError):
    """The file is of another kind. `reason` is short enough for a list of such files."""

    def __init__(self, message: str, reason: str = "not audio") -> None:
        super().__init__(message)
        self.reason = reason


def not_audio(name: str) -> NotARecording:
    return NotARecording(f"{name} is not audio, or is damaged: expected {FORMATS}.")


HEART_SOUND = re.compile(r"pcg|phono|sound|audio|steth|^(av|mv|pv|tv|phc)$", re.IGNORECASE)
OTHER_SIGNAL = re.compile(
    r"e[ckemo]g|^(ml)?i{1,3}$|^av[rlf]$|^v\d$|^lead|resp|breath|flow|pleth|ppg|pulse|s[pa]o2|co2"
    r"|press|^(a|ni|i)?bp|^(art|cvp|pap|icp|hr|eda|gsr)$|[sbi]cg|^acc|gyro|temp|imped|^time|marker",
    re.IGNORECASE,
)


def candidates(names: Sequence[str]) -> list[int]:
    """The places of the names of heart sounds, or else of those that name nothing else."""
    named = [at for at, each in enumerate(names) if HEART_SOUND.search(each)]
    return named or [at for at, each in enumerate(names) if not OTHER_SIGNAL.search(each)]
