"""Mend the lengths in RF64, CAF, Wave64 and AU headers."""

import re
import struct

from pcgarena.audio.headers import Mended, is_metadata

_CHUNK_NAME = re.compile(rb"[ -~]{4}")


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
