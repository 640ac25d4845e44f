"""Any audio file -> Recording."""

import hashlib
import logging
import math
import re
from dataclasses import dataclass
from pathlib import Path, PurePath

import numpy as np
import soundfile
import soxr

from pcgarena.audio import ffmpeg, ogg, sndfile, wfdb_records
from pcgarena.audio.sound import MAX_RATE as MAX_RATE
from pcgarena.audio.sound import MAX_SECONDS as MAX_SECONDS
from pcgarena.audio.sound import MIN_RATE as MIN_RATE
from pcgarena.audio.sound import MissingLibrary, Sound
from pcgarena.errors import ArenaError

log = logging.getLogger(__name__)

SUFFIXES = frozenset(
    {".wav", ".wave", ".bwf", ".rf64", ".w64", ".flac", ".aif", ".aiff", ".aifc", ".au", ".caf"}
    | {".ogg", ".oga", ".opus", ".mp2", ".mp3", ".mpga", ".aac", ".m4a", ".amr", ".awb", ".wma"}
    | {".wv", ".mp4", ".mov", ".3gp", ".3gpp", ".3g2", ".3ga", ".webm", ".weba", ".mka", ".mkv"}
    | {".ac3", ".eac3", ".ape", ".avi", ".mts", ".m2ts"}
)
FORMATS = "WAV, FLAC, AIFF, MP3, M4A, Ogg, Opus, WebM or a WFDB record"
MAX_FILE_BYTES = 2**30
_LITTER = (".ds_store", "thumbs.db", "desktop.ini")
_SIGNATURES = re.compile(
    rb"(RIF[FX]|RF64)....WAVE|FORM....AIF|fLaC|OggS|ID3|caff|wvpk|\.snd|#!AMR"
    rb"|riff\.\x91|\x0bw|MAC [^ -~]|NIST_1A|Creative Voi"  # Wave64, AC-3, APE, SPHERE and VOC.
    rb"|....ftyp(?!hei|mif|avif)"  # MP4 and its relatives, but not a phone's photographs.
    rb"|\x1aE\xdf\xa3|0&\xb2u"  # WebM, and WMA.
    rb"|\xff[\xe2\xe3\xf1-\xf3\xf9-\xfb]",  # A frame of MP3 or AAC.
    re.DOTALL,
)


@dataclass(frozen=True)
class Recording:
    """Mono float32 samples, with full scale at 1, and their rate in hertz."""

    samples: np.ndarray
    rate: int
    # What was unusual about its file, such as that it is cut off.
    notes: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    @property
    def pcm(self) -> np.ndarray:
        """The samples as little-endian 16-bit integers."""
        return np.clip(np.rint(self.samples * 32768), -32768, 32767).astype("<i2")

    @property
    def sha256(self) -> str:
        """A hash of the samples alone, the same for any lossless copy under any name."""
        return hashlib.sha256(self.pcm.tobytes()).hexdigest()

    def at(self, rate: int) -> np.ndarray:
        """The samples at another rate."""
        if rate == self.rate:
            return self.samples
        resampled = soxr.resample(self.samples, self.rate, rate)
        return resampled if len(resampled) else self.samples[:1]


def is_litter(path: PurePath) -> bool:
    """Whether this is something that macOS or Windows leaves beside real files."""
    return path.name.startswith("._") or path.name.lower() in _LITTER or "__MACOSX" in path.parts


def is_audio(path: PurePath) -> bool:
    """Whether the name is that of an audio file. A WFDB record is several files, and is not."""
    return path.suffix.lower() in SUFFIXES and not is_litter(path)


def starts_like_audio(raw: bytes) -> bool:
    """Whether a file's first 12 bytes are those of an audio format, whatever its name."""
    return bool(_SIGNATURES.match(raw))


def read(path: Path | str, quiet: bool = False) -> Recording:
    """Read an audio file or a WFDB record in full, averaging the channels.

    The recording's notes are also logged as warnings, unless `quiet` is set.
    """
    path = Path(path)
    if path.suffix == ".dat" and path.with_suffix(".hea").is_file():
        path = path.with_suffix(".hea")
    raw = _bytes_of(path)
    if path.suffix == ".hea":
        recording = _checked(wfdb_records.read(path), str(path))
    else:
        recording = decode(raw, str(path))
    if not quiet:
        for note in recording.notes:
            log.warning("%s: %s.", path, note)
    return recording


def decode(raw: bytes, name: str) -> Recording:
    """Decode a file's bytes. `name` is for the error."""
    _check_size(len(raw), name)
    sound = _whole_sound(raw, name)
    if not sound.notes and (fault := ogg.fault(raw)):
        sound = sound.noting(f"{fault}, and {sound.seconds:.2f} s could be read")
    return _checked(_within_full_scale(sound), name)


def decode_as_claimed(raw: bytes, name: str) -> Recording:
    """Decode no more than the header claims, at the file's own scale.

    The first release read every file so, and the tasks that it made hold these samples' hashes.
    """
    try:
        return _checked(sndfile.as_claimed(raw, name), name)
    except soundfile.SoundFileError as error:
        raise _not_audio(name) from error


def read_as_claimed(path: Path) -> Recording:
    return decode_as_claimed(_bytes_of(path), str(path))


def _bytes_of(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise ArenaError(f"{path} is a folder, not a recording.")
        _check_size(path.stat().st_size, str(path))
        return path.read_bytes()
    except FileNotFoundError as error:
        raise ArenaError(f"{path} cannot be read: there is no such file.") from error
    except OSError as error:
        raise ArenaError(f"{path} cannot be read: {error.strerror}.") from error


def _check_size(size: int, name: str) -> None:
    if size == 0:
        raise ArenaError(f"{name} is empty.")
    if size > MAX_FILE_BYTES:
        raise ArenaError(f"{name} is over the limit of {MAX_FILE_BYTES >> 30} GiB for one file.")


def _not_audio(name: str) -> ArenaError:
    return ArenaError(f"{name} is not audio, or is damaged: expected {FORMATS}.")


def _whole_sound(raw: bytes, name: str) -> Sound:
    """soundfile's reading where that is whole, and otherwise PyAV's."""
    try:
        sound, whole = sndfile.in_full(raw, name)
    except soundfile.SoundFileError as error:
        try:
            if other := ffmpeg.decode(raw, name):
                return other
        except MissingLibrary:
            if starts_like_audio(raw):
                raise
        raise _not_audio(name) from error
    if whole:
        return sound
    try:
        if ffmpeg.seconds_held(raw, name) > sound.seconds + ffmpeg.SLACK_SECONDS:
            return ffmpeg.decode(raw, name) or sound.noting("only a part of it could be read")
    except MissingLibrary:
        return sound.noting("it may have been read short. To be sure, add PyAV: pip install av")
    return sound


def _within_full_scale(sound: Sound) -> Sound:
    """Scale down a float file that holds, say, 16-bit values. A filter's overshoot is left."""
    peak = float(np.abs(sound.samples).max(initial=0))
    if not 2 < peak < np.inf:
        return sound
    scale = 2.0 ** math.ceil(math.log2(peak))
    if peak > 256 or np.array_equal(sound.samples, np.rint(sound.samples)):
        # Filtered 16-bit values may overshoot too.
        scale = next((full for full in (2.0**15, 2.0**23, 2.0**31) if peak <= 2 * full), scale)
    return sound._replace(samples=sound.samples * np.float32(1 / scale)).noting(
        f"its samples reach {peak:,.0f} where full scale is 1, so they were divided by {scale:,.0f}"
    )


def _checked(sound: Sound, name: str) -> Recording:
    if not len(sound.samples):
        raise ArenaError(f"{name} is empty: it holds no samples.")
    if not np.isfinite(sound.samples).all():
        raise ArenaError(f"{name} holds samples that are not finite (NaN or infinity).")
    if float(sound.samples.max()) - float(sound.samples.min()) < 2**-16:
        raise ArenaError(f"{name} is silent.")
    return Recording(*sound)


def band_energy_ratio(recording: Recording, quick: bool = False) -> float:
    """Lai et al.'s (2025) quality measure: energy in 20 to 700 Hz over the rest, at 2 kHz.

    `quick` takes half the time in single precision, which is good to five digits.
    """
    samples = recording.at(2000)
    # SciPy keeps its tables for the last 16 lengths, which for long recordings fill the memory.
    if quick and len(samples) < 2**19:
        from scipy.fft import rfft

        energy = np.abs(rfft(samples)).astype(np.float64) ** 2
    else:
        energy = np.abs(np.fft.rfft(samples.astype(np.float64))) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / 2000)
    inside = (hertz >= 20) & (hertz <= 700)
    return float(energy[inside].sum() / (energy[~inside].sum() + 1e-12 * energy.sum() + 1e-30))
