"""Read the heart sound and its rate from the variables of a MATLAB file."""

import io
import re
import struct
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pcgarena.audio.columns import FEWEST_SAMPLES, MOST_COLUMNS, Signal, sound_of
from pcgarena.audio.names import HEART_SOUND, NotARecording, candidates, not_audio
from pcgarena.audio.sound import Sound
from pcgarena.errors import ArenaError, some

_MOST_VALUES = 2**27
# These are matched against the words of a variable's name, joined by spaces.
_RATE = re.compile(
    r"\b(f ?s|sr|sf|s ?rate|s ?freq|f ?samp\w*|samp\w*? ?(rate|freq\w*))\b"
    r"|^(rate|freq|frequency|hz)( k?hz)?$"
)
_INTERVAL = re.compile(r"^(dt|ts|samp\w*? ?(interval|period))$")


def is_matlab(raw: bytes) -> bool:
    """Version 4 has no signature, and starts with the type, shape and name of a matrix."""
    if raw.startswith(b"MATLAB "):
        return True
    for order in "<>" if len(raw) > 24 else "":
        kind, _, _, imaginary, length = struct.unpack_from(f"{order}5I", raw)
        if (
            kind < 1053
            and not imaginary
            and re.fullmatch(rb"\w+\0", raw[20 : 20 + min(length, 64)])
        ):
            return True
    return False


def decode(raw: bytes, name: str) -> Sound:
    if raw.startswith(b"MATLAB 7.3"):
        raise NotARecording(
            f"{name} is in MATLAB's format 7.3, which is not read. In MATLAB, save it again with "
            "save('heart.mat', 'pcg', 'fs', '-v7').",
            "MATLAB's format 7.3, which must be saved again with -v7",
        )
    variables = _variables(raw, name)
    arrays = dict(_numbers(variables))
    columns = [column for each in arrays.items() for column in _columns(*each)]
    scalars = {key: float(each.item()) for key, each in arrays.items() if each.size == 1}
    if "isi" in scalars and str(variables.get("isi_units")) == "ms":  # As BIOPAC exports it.
        scalars["dt"] = scalars["isi"] / 1000
        labels = np.atleast_1d(variables.get("labels", []))
        if len(labels) == len(signals := [each for each in columns if each.name == "data"]):
            pairs = zip(labels, signals, strict=True)
            columns = [Signal(str(label).strip(), each.values) for label, each in pairs]
    if all(len(each.values) < FEWEST_SAMPLES for each in columns) and (
        several := [key for key, value in variables.items() if _holds_signals(value)]
    ):
        raise NotARecording(
            f"{name} holds several signals in a cell or struct array: {some(several)}. Save each "
            "recording as a file of its own, with save('heart.mat', 'pcg', 'fs', '-v7').",
            "several signals in a cell or struct array",
        )
    cure = "Save it with a variable fs that holds the rate in hertz."
    return sound_of(columns, _rate(scalars, name), name, cure)


def _variables(raw: bytes, name: str) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    try:
        with warnings.catch_warnings(action="ignore"):
            shapes = [shape for _, shape, _ in whosmat(io.BytesIO(raw))]
            if sum(np.prod(shape, dtype=float) for shape in shapes) <= _MOST_VALUES:
                return dict(loadmat(io.BytesIO(raw), simplify_cells=True))
    except Exception as error:  # The library raises plain exceptions for what it cannot parse.
        raise not_audio(name) from error
    limit = f"over the limit of {_MOST_VALUES:,} numbers for a MATLAB file"
    raise NotARecording(f"{name} is {limit}.", limit)


def _numbers(variables: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Each array of real numbers, with those in a struct named as in MATLAB."""
    for key, value in variables.items():
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{within}{key}.")
        elif (
            isinstance(value, np.ndarray | np.number | int | float)
            and np.asarray(value).dtype.kind in "iuf"
            and not key.startswith("__")
        ):
            yield within + key, np.asarray(value)


def _holds_signals(value: Any) -> bool:
    if not isinstance(value, list) and getattr(value, "dtype", None) != np.dtype(object):
        return False
    cells = value if isinstance(value, list) else value.flat
    return any(each.size >= FEWEST_SAMPLES for cell in cells for _, each in _numbers({"": cell}))


def _columns(key: str, array: np.ndarray) -> list[Signal]:
    """A vector, or the channels of a matrix, which may be its rows or its columns."""
    if array.ndim == 1:
        return [Signal(key, array.astype(np.float64))]
    if array.ndim != 2 or min(array.shape) > MOST_COLUMNS:
        return []
    rows = array if array.shape[0] < array.shape[1] else array.T
    return [Signal(key, row.astype(np.float64)) for row in rows]


def _rate(scalars: dict[str, float], name: str) -> float | None:
    rates = {}
    for key, value in scalars.items():
        spaced = re.sub(r"_|(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)", " ", key.rpartition(".")[2]).lower()
        if not 0 < value < np.inf:
            continue
        if _RATE.search(spaced):
            rates[key] = value * 1000 if re.search(r"\bk ?hz", spaced) else value
        elif _INTERVAL.search(spaced) and 1e-7 < value < 0.01:
            rates[key] = 1 / value
    # With `fs_ecg` and `fs_pcg`, it is the second.
    keys = list(rates)
    found = {keys[at]: round(rates[keys[at]]) for at in candidates(keys)}
    if len(set(found.values())) > 1:
        wanted = "only that one" if any(map(HEART_SOUND.search, found)) else "the heart sound's"
        raise ArenaError(f"{name} gives several rates: {some(found)}. Call {wanted} fs_pcg.")
    return next(iter(found.values()), None)
