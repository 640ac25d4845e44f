"""Read the heart sound of a WFDB record: a `.hea` header, and the signal files that it names."""

import math
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from pcgarena.audio.headers import is_metadata
from pcgarena.audio.sound import MAX_SECONDS, Sound, check_limits, library, mono
from pcgarena.errors import ArenaError, some

# The width of each WFDB sample format, which sets its full scale. Format 8 stores differences.
_BITS = {"80": 8, "508": 8, "310": 10, "311": 10, "212": 12, "24": 24, "524": 24, "32": 32}
# The bytes that one sample takes, in the formats that do not take two and are not FLAC.
_BYTES = {"8": 1, "80": 1, "310": 4 / 3, "311": 4 / 3, "212": 1.5, "24": 3, "32": 4}
_FLAC = ("508", "516", "524")
_HEART_SOUND = re.compile(r"pcg|phono|sound|audio|steth|^(av|mv|pv|tv|phc)$", re.IGNORECASE)
_OTHER_SIGNAL = re.compile(
    r"e[ckemo]g|^(ml)?i{1,3}$|^av[rlf]$|^v\d$|^lead|resp|breath|flow|pleth|ppg|pulse|s[pa]o2|co2"
    r"|press|^(a|ni|i)?bp|^(art|cvp|pap|icp|hr|eda|gsr)$|[sbi]cg|^acc|gyro|temp|imped|^time|marker",
    re.IGNORECASE,
)


def named_files(header: Path) -> list[Path]:
    """The signal files that a header names, or the headers of its segments."""
    lines = [line.split() for line in header.read_text("latin-1").splitlines()]
    record, *rest = [line[0] for line in lines if line and not line[0].startswith("#")] or [""]
    return [header.parent / (f"{name}.hea" if "/" in record else name) for name in rest]


def read(header: Path) -> Sound:
    """The samples as the converter gave them, with its range as full scale, as in a WAV file."""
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
    channels = [
        np.rint(record.e_p_signal[at] * record.adc_gain[at])
        / 2 ** (_BITS.get(record.fmt[at], 16) - 1)
        for at in signals
        if record.samps_per_frame[at] == record.samps_per_frame[signals[0]]
    ]
    taken = record.sig_name[signals[0]]
    if taken and record.n_sig > 1 and not _HEART_SOUND.search(taken):
        notes.append(f"no signal is named as a heart sound, so '{taken}' was read as one")
    sound = mono([np.stack(channels, axis=1).astype(np.float32)], rate, name)
    return _without_gaps(sound.noting(*notes))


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
    if claimed and files:
        held, shortest = min((_frames_held(described, header.parent / f), f) for f in files)
        if held < claimed:
            raise ArenaError(
                f"{name} is cut off: {shortest} holds {held / described.fs:.2f} s of the "
                f"{claimed / described.fs:.2f} s that the header gives."
            )
    check_limits(held, max(round(described.fs), 1_000), name)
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
    if described.sig_len < held <= MAX_SECONDS * described.fs:
        with file.open("rb") as opened:
            opened.seek(start + math.ceil(described.sig_len * frame_bytes))
            if is_metadata(opened.read(), 0, "<"):
                return described.sig_len
    return held


def _without_gaps(sound: Sound) -> Sound:
    """WFDB marks a missing sample by the lowest value. A run of under 50 ms is only clipping."""
    if not (missing := np.isnan(sound.samples)).any():
        return sound
    from scipy.ndimage import binary_opening

    gaps = binary_opening(missing, np.ones(sound.rate // 20))
    sound.samples[missing], sound.samples[gaps] = -1, 0
    if gaps.any():
        return sound.noting(f"{gaps.sum() / sound.rate:.2f} s are missing, and read as silence")
    return sound


def _heart_signals(record: Any, name: str) -> list[int]:
    """The signals named as heart sounds, or else the only one not named as something else."""
    names = [each or "unnamed" for each in record.sig_name or []]
    if named := [at for at, each in enumerate(names) if _HEART_SOUND.search(each)]:
        return named
    others = [at for at, each in enumerate(names) if not _OTHER_SIGNAL.search(each)]
    if len(others) != 1:
        raise ArenaError(
            f"{name} has no signal named as a heart sound. It has: {some(names) or 'none'}. "
            "If one of them is, call it PCG at the end of its line in the header."
        )
    return others
