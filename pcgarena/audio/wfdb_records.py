"""Read the heart sound of a WFDB record: a `.hea` header, and the signal files that it names."""

import math
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from pcgarena.audio.channels import heart_channel
from pcgarena.audio.headers import is_metadata
from pcgarena.audio.names import HEART_SOUND, candidates
from pcgarena.audio.sound import MAX_SECONDS, MIN_RATE, Sound, check_limits, library
from pcgarena.errors import ArenaError, some

# The width of each WFDB sample format, which sets its full scale. Format 8 stores differences.
_BITS = {"80": 8, "508": 8, "310": 10, "311": 10, "212": 12, "24": 24, "524": 24, "32": 32}
# The bytes that one sample takes, in the formats that do not take two and are not FLAC.
_BYTES = {"8": 1, "80": 1, "310": 4 / 3, "311": 4 / 3, "212": 1.5, "24": 3, "32": 4}
_FLAC = ("508", "516", "524")
_GAP_SECONDS, _RAMP_SECONDS = 0.05, 0.005
_NEARLY_LOWEST = -0.9


def _first_words(header: Path) -> list[str]:
    lines = [line.split() for line in header.read_text("latin-1").splitlines()]
    return [line[0] for line in lines if line and not line[0].startswith("#")] or [""]


def named_files(header: Path) -> list[Path]:
    """The signal files that a header names, or the headers of its segments."""
    record, *rest = _first_words(header)
    return [header.parent / (f"{name}.hea" if "/" in record else name) for name in rest]


def read(header: Path) -> Sound:
    """The samples as the converter gave them, with its range as full scale, as in a WAV file."""
    signals, names = _signals(header)
    filled = [_filled(Sound(each, signals.rate)) for each in signals.samples.T]
    whole = np.stack([each.samples for each in filled], axis=1)
    samples, notes = heart_channel(whole, signals.rate, names)
    used = [each for each in filled if np.array_equal(each.samples, samples)] or filled
    notes += tuple(dict.fromkeys(note for each in used for note in each.notes))
    # A later segment may have a lower gain than the first, and so reach further.
    if (peak := np.abs(samples).max(initial=0)) > 1 and "/" in _first_words(header)[0]:
        samples = samples / peak
    return Sound(samples, signals.rate, (*signals.notes, *notes))


def read_averaged(header: Path) -> Sound:
    """As the second release read a record: the mean, with short gaps at the lowest value."""
    signals, _ = _signals(header)
    return _as_clipping(signals._replace(samples=signals.samples.mean(axis=1)))


def _signals(header: Path) -> tuple[Sound, list[str]]:
    """The heart sounds as (samples, signals), with NaN for an invalid sample, and their names."""
    name = str(header)
    try:
        record, notes = _whole_record(header)
    except FileNotFoundError as error:
        missing = Path(error.filename or "").name
        raise ArenaError(f"{name} needs the file {missing} beside it.") from error
    except ArenaError:
        raise
    except Exception as error:  # The library raises plain exceptions for what it cannot parse.
        files = some(dict.fromkeys(file.name for file in named_files(header)))
        raise ArenaError(f"{name} describes samples that {files} does not hold.") from error
    signals = _heart_signals(record, name)
    rate = round(record.fs * record.samps_per_frame[signals[0]])
    signals = [
        at for at in signals if record.samps_per_frame[at] == record.samps_per_frame[signals[0]]
    ]
    check_limits(len(record.e_p_signal[signals[0]]), rate, name)
    channels = []
    for at in signals:
        gain, form = _converter(header, record, at)
        channels.append(np.rint(record.e_p_signal[at] * gain) / 2 ** (_BITS.get(form, 16) - 1))
    taken = record.sig_name[signals[0]]
    if taken and record.n_sig > 1 and not HEART_SOUND.search(taken):
        notes.append(f"no signal is named as a heart sound, so '{taken}' was read as one")
    sound = Sound(np.stack(channels, axis=1).astype(np.float32), rate, tuple(notes))
    return sound, [record.sig_name[at] for at in signals]


def _converter(header: Path, record: Any, at: int) -> tuple[float, str]:
    """A signal's gain and sample format. Where its segments differ, they are the first one's."""
    if record.adc_gain and record.fmt:
        return record.adc_gain[at], record.fmt[at]
    wfdb, signal = library("wfdb", str(header)), record.sig_name[at]
    described = wfdb.rdheader(str(header.absolute().with_suffix("")), rd_segments=True)
    for segment in described.segments:
        if segment and segment.sig_len and signal in segment.sig_name:
            place = segment.sig_name.index(signal)
            return segment.adc_gain[place], segment.fmt[place]
    return 1.0, "16"  # No segment has it, so all of its samples are invalid.


def _whole_record(header: Path) -> tuple[Any, list[str]]:
    """The record at the length of its signal files, and a note if its header gives less."""
    wfdb, name = library("wfdb", str(header)), str(header)
    record_name = str(header.absolute().with_suffix(""))
    try:
        described = wfdb.rdheader(record_name)
    except Exception as error:
        raise ArenaError(f"{name} is not a WFDB header.") from error
    claimed = held = described.sig_len or 0
    files = set(getattr(described, "file_name", None) or ())
    # A count of 0 means that it is unknown. The library takes only an absent count so.
    if described.sig_len is not None and files:
        held, shortest = min((_frames_held(described, header.parent / f), f) for f in files)
        if held < claimed:
            raise ArenaError(
                f"{name} is cut off: {shortest} holds {held / described.fs:.2f} s of the "
                f"{claimed / described.fs:.2f} s that the header gives."
            )
    elif described.sig_len == 0 and hasattr(described, "seg_len"):
        held, segments = sum(described.seg_len), [s for s in named_files(header) if s.stem != "~"]
        files = {file.name for each in segments for file in (each, *named_files(each))} - {"~"}
    # A signal may have several samples to a frame, so a low rate of frames is no fault.
    check_limits(held, max(round(described.fs), MIN_RATE), name)
    if held == claimed:
        return wfdb.rdrecord(record_name, smooth_frames=False), []
    # The library reads no further than a header says, so it is given a copy with the true length.
    with tempfile.TemporaryDirectory() as scratch:
        for file in files:
            shutil.copyfile(header.parent / file, Path(scratch, Path(file).name))
        text = re.sub(
            r"(?m)^(\s*[^#\s]\S*\s+\S+\s+\S+\s+)\d+",
            rf"\g<1>{held}",
            header.read_text("latin-1"),
            count=1,
        )
        Path(scratch, header.name).write_text(text, "latin-1")
        record = wfdb.rdrecord(str(Path(scratch, header.stem)), smooth_frames=False)
    if not claimed:
        return record, []
    return record, [
        f"its header gives {claimed / described.fs:.2f} s, and all of its "
        f"{held / described.fs:.2f} s were read"
    ]


def _frames_held(described: Any, file: Path) -> int:
    """How many frames a signal file holds. Padding after the header's count is not counted."""
    size = file.stat().st_size
    signals = [at for at, each in enumerate(described.file_name) if each == file.name]
    counts = [described.samps_per_frame[at] or 1 for at in signals]
    form, start = described.fmt[signals[0]], described.byte_offset[signals[0]] or 0
    if form in _FLAC:
        frames = soundfile.info(file).frames
        return (frames - start) // counts[0] if frames < 2**62 else described.sig_len
    frame_bytes = _BYTES.get(form, 2) * sum(counts)
    held = int(max(size - start, 0) / frame_bytes + 1e-6)
    if 0 < described.sig_len < held <= MAX_SECONDS * described.fs:
        with file.open("rb") as opened:
            opened.seek(start + math.ceil(described.sig_len * frame_bytes))
            if is_metadata(opened.read(), 0, "<"):
                return described.sig_len
    return held


def _heart_signals(record: Any, name: str) -> list[int]:
    """The signals named as heart sounds, or else the only one not named as something else."""
    names = [each or "unnamed" for each in record.sig_name or []]
    found = candidates(names)
    if len(found) != 1 and not any(map(HEART_SOUND.search, names)):
        raise ArenaError(
            f"{name} has no signal named as a heart sound. It has: {some(names) or 'none'}. "
            "If one of them is, call it PCG at the end of its line in the header."
        )
    return found


def _filled(sound: Sound) -> Sound:
    """Clipping stays, a short run is bridged, and a long one is silence. None leaves a click.

    WFDB marks an invalid sample, which is NaN here, by the converter's lowest value. So a sample
    that was clipped looks the same.
    """
    if not (missing := np.isnan(sound.samples)).any():
        return sound
    if missing.all():
        return sound._replace(samples=np.zeros_like(sound.samples))
    places = np.flatnonzero(~missing)
    valid = sound.samples[places]
    samples = np.interp(np.arange(len(missing)), places, valid).astype(np.float32)
    # Silence is at 0, unless the sound rests clearly away from it.
    middle = np.median(valid)
    rest = middle if abs(middle) > np.median(np.abs(valid - middle)) else 0
    bridged = silent = 0
    for start, stop in np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2):
        if (size := stop - start) >= _GAP_SECONDS * sound.rate:
            from_edge = np.minimum(np.arange(size), np.arange(size)[::-1]) + 1
            kept = np.maximum(1 - from_edge / (_RAMP_SECONDS * sound.rate), 0)
            samples[start:stop] = rest + kept * (samples[start:stop] - rest)
            silent += size
        elif _dives(samples[max(start - 2, 0) : start]) or _dives(samples[stop : stop + 2][::-1]):
            samples[start:stop] = -1
        else:
            bridged += size
    sound = sound._replace(samples=samples)
    if bridged:
        sound = sound.noting(f"invalid samples ({bridged:,}) were filled in from their neighbours")
    if silent:
        sound = sound.noting(f"{silent / sound.rate:.2f} s are missing, and read as silence")
    return sound


def _dives(before: np.ndarray) -> bool:
    """Whether two samples are at the lowest value, or head for it with the next."""
    return len(before) == 2 and min(before[1], 2 * before[1] - before[0]) <= _NEARLY_LOWEST


def _as_clipping(sound: Sound) -> Sound:
    """The second release took every run of under 50 ms for clipping."""
    from scipy.ndimage import binary_opening

    missing = np.isnan(sound.samples)
    gaps = binary_opening(missing, np.ones(sound.rate // 20))
    sound.samples[missing], sound.samples[gaps] = -1, 0
    return sound
