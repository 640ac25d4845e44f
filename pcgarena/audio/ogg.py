"""Check an Ogg file's pages. It states no length, and decoders skip a bad page in silence."""

import struct
import zlib

_HEADER = struct.Struct("<4sxB8xIIIB")
_FIRST, _LAST = 2, 4
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def fault(raw: bytes) -> str | None:
    """What is wrong with the file. None if it is whole, or is not Ogg."""
    if not raw.startswith(b"OggS"):
        return None
    at, expected = 0, dict[int, int]()
    while raw.startswith(b"OggS", at) and at + _HEADER.size <= len(raw):
        _, flags, stream, number, checksum, segments = _HEADER.unpack_from(raw, at)
        table = at + _HEADER.size
        end = table + segments + sum(raw[table : table + segments])
        if end > len(raw):
            return "it is cut off"
        skipped = not flags & _FIRST and number != expected.get(stream, number)
        if skipped or checksum != _checksum(raw[at : at + 22] + bytes(4) + raw[at + 26 : end]):
            return "a part of it is damaged"
        at, expected[stream] = end, number + 1
        if flags & _LAST:
            del expected[stream]
    if raw.find(b"OggS", at + 1) >= 0:
        return "a part of it is damaged"
    return "it has no end mark, so it may be cut off" if expected else None


def _checksum(page: bytes) -> int:
    """Ogg's CRC is zlib's with the bits in the other order, and nothing inverted."""
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED))
