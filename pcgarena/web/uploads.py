"""What Listen can hear: a visitor's files, or a synthetic example."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.audio.columns import NO_RATE
from pcgarena.data.demo import RATE, synthesise
from pcgarena.data.listing import sort_out
from pcgarena.errors import ArenaError

# Each example's name, and what was synthesised.
EXAMPLES = {
    "normal": "a heartbeat with no murmur",
    "murmur": "a heartbeat with a murmur",
    "noise": "noise with no heartbeat",
}
# A hosted copy has about 1 GB for all of its visitors.
MOST_MINUTES, MOST_MEGABYTES, MOST_RECORDINGS = 3, 25, 12


class Upload(NamedTuple):
    """A recording, or else why it could not be read or why the file is not one."""

    name: str
    recording: Recording | None = None
    error: str | None = None
    left_out: str | None = None


@cache
def example(name: str) -> Recording:
    if name == "noise":
        return Recording(np.random.default_rng(0).normal(0, 0.1, 6 * RATE).astype(np.float32), RATE)
    return next(each.recording for each in synthesise() if each.label == name)


def read_uploads(files: Sequence[tuple[str, bytes]]) -> Iterator[Upload]:
    """Sort files out as `predict` does a folder's, and read one recording at a time."""
    with tempfile.TemporaryDirectory() as scratch:
        saved = _save(Path(scratch), files)
        with audio.limited_to(60 * MOST_MINUTES):
            listing = sort_out(saved)
        if len(listing.files) > MOST_RECORDINGS:
            raise ArenaError(
                f"These are {len(listing.files)} recordings, and this page takes one patient's, up "
                f"to {MOST_RECORDINGS}. `pcgarena predict` takes any number."
            )
        yield from (_read(file, saved[file]) for file in listing.files)
        for file, reason in listing.left_out.items():
            if file.suffix == ".dat":
                half = f"{file.name} is half of a WFDB record. Add its header, {file.stem}.hea."
                yield Upload(saved[file], error=half)
            elif reason == NO_RATE:
                yield _read(file, saved[file])  # Its error says how to add one.
            else:
                yield Upload(saved[file], left_out=reason)


def _save(folder: Path, files: Sequence[tuple[str, bytes]]) -> dict[Path, str]:
    """Each file's place, with what to call it. A phone calls every recording the same.

    The second of a name goes in a second folder, where a WFDB header finds its own signals.
    """
    saved, seen = dict[Path, str](), Counter[str]()
    for name, content in files:
        label = base = Path(PureWindowsPath(name.replace("\0", "")).name.rstrip(". ") or "file")
        seen[base.name.casefold()] += 1
        path = folder / str(seen[base.name.casefold()]) / base
        try:
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise ArenaError(f"{base} cannot be read: {error.strerror}.") from error
        names = (base.with_stem(f"{base.stem} ({n})") for n in count(2))
        while label.name in saved.values():
            label = next(names)
        saved[path] = label.name
    return saved


def _read(file: Path, name: str) -> Upload:
    try:
        with audio.limited_to(60 * MOST_MINUTES):
            return Upload(name, audio.read(file, quiet=True))
    except ArenaError as error:
        said = str(error).replace(f"{file.parent}{os.sep}", "")
        return Upload(name, error=said.replace(str(file.parent), "the upload"))
