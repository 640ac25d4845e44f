"""Find and mend what recorders leave wrong in the headers of audio files."""

import re
import struct
from itertools import pairwise
from typing import NamedTuple

import numpy as np

# Each container's byte order, and the name of its chunk of samples.
_CONTAINERS = {
    (b"RIFF", b"WAVE"): ("<", b"data"),
    (b"RIFX", b"WAVE"): (">", b"data"),
    (b"FORM", b"AIFF"): (">", b"SSND"),
    (b"FORM", b"AIFC"): (">", b"SSND"),
}
_METADATA = re.compile(rb"LIST|id3 |ID3 |cue |bext|iXML|_PMX|smpl|JUNK|ANNO|MARK|COMT")
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_FLAC_START = re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")
_TAGS = (b"ID3", b"TAG", b"APETAGEX")
# A recorder that streams writes a size of about 2 or 4 GiB, to mean that it does not know.
_UNKNOWN_SIZE = 0x7F000000


class Mended(NamedTuple):
    """A file with true sizes, and the bytes of audio that it claimed (0 if unknown) and holds."""

    raw: bytes
    claimed: int = 0
    held: int = 0


def mend_chunks(raw: bytes, trust_short_size: bool = False) -> Mended:
    """Set the size of a WAV or AIFF file's samples to what the file holds."""
    if not (found := _find_samples(raw)):
        return Mended(raw)
    order, start, claimed = found
    end = min(start + claimed, len(raw))
    if (trust_short_size and claimed) or is_metadata(raw, end, order):
        mended, held = bytearray(raw), end - start
    else:
        mended = bytearray(raw[:start] + _all_samples(raw, start, order))
        held = len(mended) - start
    struct.pack_into(f"{order}I", mended, 4, len(mended) - 8)
    struct.pack_into(f"{order}I", mended, start - 4, held)
    return Mended(bytes(mended), claimed if claimed < _UNKNOWN_SIZE else 0, held)


def widened(raw: bytes) -> bytes:
    """A WAV file with 20 or 24 bits low in four bytes, as ALSA writes it, made one of 32 bits."""
    described, found = re.search(rb"(?s)fmt .{20}", raw[:4096]), _find_samples(raw)
    if not (described and found and raw.startswith(b"RIFF")):
        return raw
    tag, channels, _, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", described[0], 8)
    if (tag, frame_bytes) != (1, 4 * channels) or not 16 < bits < 32:
        return raw
    _, start, size = found
    values = np.frombuffer(raw, "<i4", size // 4, start)
    # The rest is a sign or zero. If it is more, the bits are at the high end already.
    if np.isin(values >> bits, (0, -1)).all():
        values = values << (32 - bits)
    head = raw[: described.end() - 2] + struct.pack("<H", 32) + raw[described.end() : start]
    return head + values.astype("<i4").tobytes() + raw[start + values.nbytes :]


def _find_samples(raw: bytes) -> tuple[str, int, int] | None:
    """The byte order, where the samples start, and how many bytes the header gives them."""
    if not (container := _CONTAINERS.get((raw[:4], raw[8:12]))):
        return None
    (order, wanted), at = container, 12
    while at + 8 <= len(raw):
        kind, size = struct.unpack_from(f"{order}4sI", raw, at)
        if kind == wanted:
            return order, at + 8, size
        at += 8 + size + size % 2
    return None


def is_metadata(raw: bytes, at: int, order: str) -> bool:
    """Whether all from here on is chunks, tags or padding, and so not audio."""
    while len(raw) - at >= 8:
        if raw[at] == 0:  # Some writers pad a chunk of odd size, and some do not.
            at += 1
        if raw.startswith(_TAGS, at) or len(raw) - at < 8 or raw.count(0, at) == len(raw) - at:
            return True
        kind, size = struct.unpack_from(f"{order}4sI", raw, at)
        if _METADATA.fullmatch(kind):
            return True
        if kind == b"RIFF" or not _CHUNK_NAME.fullmatch(kind) or at + 8 + size > len(raw):
            return False
        at += 8 + size
    return True


def _all_samples(raw: bytes, start: int, order: str) -> bytes:
    """Every byte of audio, less closing metadata and the headers of files that were joined."""
    # The same header again, whatever its two sizes.
    header = re.escape(raw[:4]) + b".{4}" + re.escape(raw[8 : start - 4]) + b".{4}"
    parts = re.split(header, raw[start:], flags=re.DOTALL)
    return b"".join(part[: _end_of_audio(part, order)] for part in parts)


def _end_of_audio(part: bytes, order: str) -> int:
    for found in _METADATA.finditer(part, 0, len(part) - 4):
        (size,) = struct.unpack_from(f"{order}I", part, found.end())
        end = found.end() + 4 + size
        if end <= len(part) and is_metadata(part, end, order):
            return found.start()
    return len(part)


def without_flac_length(raw: bytes) -> tuple[bytes, int]:
    """A FLAC file marked as of unknown length, and the samples that it claimed (0 if unknown)."""
    # The count is the last 36 bits of these eight bytes of STREAMINFO.
    rest, claimed = divmod(int.from_bytes(raw[18:26]), 2**36)
    return raw[:18] + (rest << 36).to_bytes(8) + raw[26:], claimed


def flac_streams(raw: bytes) -> list[bytes]:
    """The FLAC files that were joined into this one. Each opens with 34 bytes of STREAMINFO."""
    starts = [0, *(found.start() for found in _FLAC_START.finditer(raw, 4)), len(raw)]
    return [raw[start:end] for start, end in pairwise(starts)]


def is_mp3(raw: bytes) -> bool:
    return raw.startswith((b"ID3", b"\xff"))


def mp3_states_length(raw: bytes) -> bool:
    """Whether the first frame counts the frames. Otherwise a decoder only guesses the length."""
    start = 0
    if raw.startswith(b"ID3"):  # The tag's size has seven bits in each byte.
        start = 10 + sum(byte << 7 * at for at, byte in enumerate(reversed(raw[6:10])))
    found = re.search(rb"(?:Xing|Info)\0\0\0(.)(.{4})", raw[start : start + 50], re.DOTALL)
    return bool(found and found[1][0] & 1 and any(found[2]))


def mend_sizes(raw: bytes) -> Mended | None:
    """The file with the true size of its samples. None if it is of another format, or unclear."""
    mend = {b"RF64": _rf64, b"caff": _caf, b"riff": _wave64, b".snd": _au}.get(raw[:4])
    try:
        return mend(raw) if mend else None
    except struct.error:  # It ends before its samples begin.
        return None


def _rf64(raw: bytes) -> Mended | None:
    if raw[12:16] != b"ds64":
        return None
    at = 12
    while raw[at : at + 4] != b"data":
        (size,) = struct.unpack_from("<I", raw, at + 4)
        at += 8 + size + size % 2
    start, (claimed,) = at + 8, struct.unpack_from("<q", raw, 28)
    if not 0 <= claimed <= len(raw) - start or not is_metadata(raw, start + claimed, "<"):
        held = max(len(raw) - start, 0)
        sizes = struct.pack("<qqq", len(raw) - 8, held, 0)
        return Mended(raw[:20] + sizes + raw[44:], max(claimed, 0), held)
    return None


def _caf(raw: bytes) -> Mended | None:
    at = 8
    while raw[at : at + 4] != b"data":
        at += 12 + struct.unpack_from(">Q", raw, min(at, len(raw)) + 4)[0]
    # A size of -1 means that the samples run to the end.
    start, (claimed,) = at + 12, struct.unpack_from(">q", raw, at + 4)
    if 0 < claimed <= len(raw) - start and _is_caf_chunk_or_end(raw, start + claimed):
        return None
    held = len(raw) - start
    return Mended(raw[: at + 4] + struct.pack(">q", held) + raw[start:], max(claimed, 0), held)


def _is_caf_chunk_or_end(raw: bytes, at: int) -> bool:
    if len(raw) - at < 12 or raw.count(0, at) == len(raw) - at:
        return True
    if raw[at] == 0:  # Some writers pad a chunk of odd size.
        at += 1
    fits = at + 12 + int.from_bytes(raw[at + 4 : at + 12]) <= len(raw)
    return fits and bool(_CHUNK_NAME.match(raw, at))


def _wave64(raw: bytes) -> Mended | None:
    """The decoders read on past a size that is too small, so only a cut is of interest."""
    at = 40
    while raw[at : at + 4] != b"data":
        (size,) = struct.unpack_from("<Q", raw, min(at, len(raw)) + 16)
        at += max(size + -size % 8, 24)
    claimed, held = struct.unpack_from("<q", raw, at + 16)[0] - 24, len(raw) - at - 24
    return Mended(raw, claimed, held) if held < claimed < 2**62 else None


def _au(raw: bytes) -> Mended | None:
    start, claimed = struct.unpack_from(">Ii", raw, 4)
    held = len(raw) - start
    if claimed < 0 or held <= 0 or claimed == held:
        return None
    return Mended(raw[:8] + struct.pack(">i", held) + raw[12:], claimed, held)
