"""Read WAV or raw sound from a pipe, where nothing can be sought and a length may be a guess."""

import io
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import soundfile

from pcgarena.errors import ArenaError

# The bytes of a sample and libsndfile's name for it, by ALSA's name without its byte order.
_ENCODINGS = {
    "u8": (1, "PCM_U8"),
    "s8": (1, "PCM_S8"),
    "s16": (2, "PCM_16"),
    "s243": (3, "PCM_24"),
    "s24in32": (4, "PCM_32"),
    "s32": (4, "PCM_32"),
    "float": (4, "FLOAT"),
    "float64": (8, "DOUBLE"),
    "mulaw": (1, "ULAW"),
    "alaw": (1, "ALAW"),
}
# As sox and ffmpeg say it. ALSA's own S24_LE is another thing: the low three bytes of four.
_OTHER_NAMES = {"s24": "s243", "f32": "float", "f64": "float64"}
# By a WAV header's format tag and the bytes of a sample.
_IN_WAV = {
    **{(1, size): name for size, name in enumerate(("u8", "s16", "s243", "s32"), 1)},
    **{(3, 4): "float", (3, 8): "float64", (6, 1): "alaw", (7, 1): "mulaw"},
}
_EXTENSIBLE = 0xFFFE
_WAV = re.compile(rb"(RIF[FX]|RF64)....WAVE", re.DOTALL)
_TAG = re.compile(rb"LIST|id3 |ID3.|TAG.|APET|cue |bext|iXML|_PMX|smpl|JUNK|PEAK|fact", re.DOTALL)
# FLAC, Ogg, MP3, AIFF, AU, CAF and MP4. Read as raw samples, they would pass for noise.
_OTHER_FORMAT = re.compile(rb"fLaC|OggS|ID3[\2-\4]|FORM....AIF|\.snd|caff|....ftyp", re.DOTALL)
_BLOCK = 2**16
_CONVERT = "`ffmpeg -i FILE -f wav -` converts most sound to that"


class SampleFormat(NamedTuple):
    rate: int
    channels: int
    encoding: str
    big_endian: bool

    @property
    def frame_bytes(self) -> int:
        return self.channels * _ENCODINGS[self.encoding][0]

    def decode(self, raw: bytes) -> np.ndarray:
        """(samples, channels), scaled as those of a file are."""
        if self.encoding == "s24in32":
            kind = np.dtype(">u4" if self.big_endian else "<u4")
            raw = (np.frombuffer(raw, kind) << 8).astype(kind).tobytes()
        samples, _ = soundfile.read(
            io.BytesIO(raw),
            dtype="float32",
            always_2d=True,
            format="RAW",
            subtype=_ENCODINGS[self.encoding][1],
            endian="BIG" if self.big_endian else "LITTLE",
            channels=self.channels,
            samplerate=self.rate,
        )
        return samples


def raw_layout(rate: int, channels: int, encoding: str) -> SampleFormat:
    """`encoding` is as arecord, sox or ffmpeg names it: S16_LE, s16 or s16le."""
    plain = re.sub("[_-]", "", encoding.lower())
    name = re.sub("[lb]e$", "", plain)
    name = "s24in32" if encoding.upper() in ("S24_LE", "S24_BE") else _OTHER_NAMES.get(name, name)
    if name not in _ENCODINGS:
        raise ArenaError(
            f"The encoding '{encoding}' cannot be read. Use S16_LE, S24_LE, S24_3LE, S32_LE, "
            "FLOAT_LE, FLOAT64_LE, U8, S8, MU_LAW or A_LAW, or one of these with BE for LE."
        )
    return SampleFormat(rate, channels, name, plain.endswith("be"))


class Pipe:
    """The sound in a stream of bytes. A WAV header says how it is laid out, and else `raw` does."""

    def __init__(self, source: io.BufferedIOBase, raw: SampleFormat | None = None) -> None:
        self._source, self._held = source, b""
        # The bytes of samples that the header says are still to come. None is for no end.
        self._left: int | None = None
        self._odd = False
        if not (start := self._peek(12)):
            raise ArenaError("Standard input is empty: no sound came.")
        if _WAV.match(start):
            self.layout = self._read_header()
        elif _OTHER_FORMAT.match(start):
            raise ArenaError(
                f"Standard input holds a sound file that is not WAV. Send WAV: {_CONVERT}."
            )
        elif raw:
            self.layout = raw
        else:
            raise ArenaError(
                "Standard input does not start with a WAV header. For raw samples, give their "
                f"rate, as in --rate 4000. Otherwise send WAV: {_CONVERT}."
            )

    def __iter__(self) -> Iterator[np.ndarray]:
        """Whatever has arrived, without waiting for a block to fill."""
        while self._more_samples() and len(self._peek(size := self.layout.frame_bytes)) == size:
            count = len(self._held) if self._left is None else min(len(self._held), self._left)
            count -= count % size
            if self._left is not None:
                self._left -= count
            yield self.layout.decode(self._take(count))

    def _more_samples(self) -> bool:
        """Where the header's length runs out, what follows shows whether that length was true."""
        while self._left is not None and self._left < self.layout.frame_bytes:
            ahead = self._peek(13)
            # A chunk of odd length may be followed by one byte of padding.
            at = int(self._odd and ahead[:1] == b"\0")
            if _WAV.match(ahead, at):
                self._take(at)
                if (layout := self._read_header()).rate != self.layout.rate:
                    raise ArenaError("The sample rate changed in the middle of standard input.")
                self.layout = layout
            elif _TAG.match(ahead, at) or len(ahead) == at:
                self._skip_to_header()
                if not self._peek(1):
                    return False
            else:
                self._left = None
        return True

    def _skip_to_header(self) -> None:
        while not (found := _WAV.search(self._held)):
            self._held = self._held[-11:]
            if len(self._peek(12)) < 12:
                self._held = b""
                return
        self._take(found.start())

    def _read_header(self) -> SampleFormat:
        order, layout = ">" if self._take(12).startswith(b"RIFX") else "<", None
        while len(head := self._take(8)) == 8:
            kind, size = struct.unpack(f"{order}4sI", head)
            if kind == b"data":
                if layout is None:
                    break
                self._left, self._odd = size, bool(size % 2)
                return layout
            if kind == b"fmt " and len(described := self._peek(min(size, 26))) >= 16:
                layout = _layout_of(described, order)
            for done in range(0, size + size % 2, _BLOCK):
                self._take(min(_BLOCK, size + size % 2 - done))
        raise ArenaError("The WAV header on standard input is damaged, or is cut off.")

    def _peek(self, count: int) -> bytes:
        """Fewer only at the end of the stream."""
        while len(self._held) < count and (more := self._source.read1(_BLOCK)):
            self._held += more
        return self._held[:count]

    def _take(self, count: int) -> bytes:
        taken = self._peek(count)
        self._held = self._held[count:]
        return taken


def _layout_of(described: bytes, order: str) -> SampleFormat:
    tag, channels, rate, _, frame_bytes, bits = struct.unpack_from(f"{order}HHIIHH", described)
    if tag == _EXTENSIBLE and len(described) == 26:
        (tag,) = struct.unpack_from(f"{order}H", described, 24)
    if (tag, bits) == (1, 24) and 0 < 4 * channels == frame_bytes <= 4 * 64:
        return SampleFormat(rate, channels, "s24in32", order == ">")
    size = -(-bits // 8)
    if (tag, size) not in _IN_WAV or not 0 < channels <= 64 or frame_bytes != channels * size:
        raise ArenaError(
            f"The WAV on standard input is compressed or damaged. Send plain PCM: {_CONVERT}."
        )
    return SampleFormat(rate, channels, _IN_WAV[tag, size], order == ">")
