"""What Listen can hear: a visitor's files, or a synthetic example."""

import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path, PureWindowsPath

import numpy as np

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.data.demo import RATE, synthesise
from pcgarena.errors import ArenaError

# Each example's name, and what was synthesised.
EXAMPLES = {
    "normal": "a heartbeat with no murmur",
    "murmur": "a heartbeat with a murmur",
    "noise": "noise with no heartbeat",
}
_WFDB = (".hea", ".dat", ".mat")


@cache
def example(name: str) -> Recording:
    if name == "noise":
        return Recording(np.random.default_rng(0).normal(0, 0.1, 6 * RATE).astype(np.float32), RATE)
    return next(each.recording for each in synthesise() if each.label == name)


def read_upload(files: Mapping[str, bytes]) -> tuple[str, Recording]:
    """The last of the files, by name. The others matter if it is a part of a WFDB record."""
    named = {PureWindowsPath(name).name: content for name, content in files.items()}
    last = Path(name := list(named)[-1])
    if last.suffix not in _WFDB or audio.starts_like_audio(named[name][:12]):
        return name, audio.decode(named[name], name)
    headers = [each for each in named if each.endswith(".hea")]
    if not headers:
        raise ArenaError(f"{name} is half of a WFDB record. Add its header, {last.stem}.hea.")
    header = f"{last.stem}.hea" if f"{last.stem}.hea" in headers else headers[-1]
    # The wfdb library reads only from a folder.
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for each, content in named.items():
                (Path(scratch) / each).write_bytes(content)
            return header, audio.read(Path(scratch) / header, quiet=True)
        except (ArenaError, OSError) as error:
            said = str(error).replace(str(Path(scratch) / "_")[:-1], "")
            raise ArenaError(said.replace(scratch, "the upload")) from error
