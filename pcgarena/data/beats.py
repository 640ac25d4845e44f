"""Beat annotations: where each S1, systole, S2 and diastole of a recording lies."""

import io
from pathlib import PurePath

import numpy as np

from pcgarena.audio import is_litter
from pcgarena.storage import digest

# State 1 is the first of these. A publisher's state 0 means "not annotated".
STATES = ("S1", "systole", "S2", "diastole")
MAX_FILE_BYTES = 2**20
# PhysioNet 2016 counts in samples at this rate, from 1.
_MATLAB_RATE = 2000


def is_annotation(path: PurePath) -> bool:
    """Whether it is named as CirCor's annotations are, or as PhysioNet 2016's."""
    name = path.name.lower()
    is_states = name.endswith(".mat") and "stateans" in name
    return (name.endswith(".tsv") or is_states) and not is_litter(path)


def parse(raw: bytes) -> np.ndarray | None:
    """Rows of start and end in seconds and state, in order of time. None if the file has none.

    A state that lasts until the recording ends has the end `inf`, which `close` replaces.
    """
    try:
        is_matlab = raw.startswith(b"MATLAB")
        figures = _from_matlab(raw) if is_matlab else raw.decode("utf-8-sig").split()
        rows = np.array(figures, np.float32).reshape(-1, 3)
    except ValueError:
        return None
    rows = rows[np.isin(rows[:, 2], range(1, len(STATES) + 1))]
    return rows[rows[:, 0].argsort(kind="stable")] if len(rows) else None


def _from_matlab(raw: bytes) -> np.ndarray:
    """`state_ans` gives the start and name of each state. Noise lies between `(N` and `N)`."""
    from scipy.io import loadmat

    try:
        found = loadmat(io.BytesIO(raw), variable_names=["state_ans"], squeeze_me=True)
        samples, names = found["state_ans"].reshape(-1, 2).T
        starts = (samples.astype(np.float64) - 1) / _MATLAB_RATE
    except Exception as error:  # SciPy fails in many ways on a damaged file.
        raise ValueError("it holds no table of states") from error
    states = [STATES.index(name) + 1 if name in STATES else 0 for name in map(str, names)]
    return np.column_stack([starts, [*starts[1:], np.inf], states])


def close(rows: np.ndarray, seconds: float) -> np.ndarray:
    """The rows, with an open last state ended where the recording ends."""
    return np.where(np.isinf(rows), np.float32(max(seconds, rows[-1, 0])), rows)


def identify(rows: np.ndarray | None) -> str:
    """A hash of the figures alone, the same whatever the file's name and line ends."""
    return "" if rows is None else digest(rows.tolist())
