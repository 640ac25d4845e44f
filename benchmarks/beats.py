"""The beats that `predict` finds, against PhysioNet 2016's annotations, and what it refuses.

Run `python -m benchmarks.beats`.
"""

from collections import Counter

import numpy as np

from pcgarena import predict
from pcgarena.audio import Recording
from pcgarena.data import store
from pcgarena.data.beats import STATES
from pcgarena.data.physionet import PHYSIONET
from pcgarena.data.waveforms import locate, read_clips
from pcgarena.tasks.task import load_task
from pcgarena.verdict.beats import Segment

TOLERANCE_SECONDS = 0.06
STEP_SECONDS = 0.005
RATE, MOST_OF_A_SOURCE = 2000, 100


def as_rows(segments: tuple[Segment, ...]) -> np.ndarray:
    return np.array([(a, b, STATES.index(state) + 1) for a, b, state in segments]).reshape(-1, 3)


def states_at(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The state at each time, and 0 where no row covers it."""
    states = np.zeros(len(times), int)
    for start, end, state in rows:
        states[(times >= start) & (times < end)] = state
    return states


def compare(true: np.ndarray, found: np.ndarray) -> Counter[str]:
    """Counts over the annotated parts of one recording. A refused recording finds nothing."""
    times = np.arange(0, true[:, 1].max(), STEP_SECONDS)
    wanted, given = states_at(true, times), states_at(found, times)
    counts = Counter(time=int((wanted > 0).sum()), right=int((given == wanted)[wanted > 0].sum()))
    for name in ("S1", "S2"):
        state = STATES.index(name) + 1
        marked, ours = (rows[rows[:, 2] == state, :2].mean(axis=1) for rows in (true, found))
        near = np.abs(marked[:, None] - ours) <= TOLERANCE_SECONDS
        judged = near.any(axis=0) | (states_at(true, ours) > 0)
        counts[f"{name} marked"] = len(marked)
        counts[f"{name} given"] = int(judged.sum())
        counts[f"{name} matched"] = int(near.any(axis=1).sum())
    return counts


def annotated_rate(true: np.ndarray) -> float | None:
    """From the annotated beats that run without a gap from one S1 to the next."""
    periods = [
        true[at + 4, 0] - true[at, 0]
        for at in range(len(true) - 4)
        if true[at : at + 5, 2].tolist() == [1, 2, 3, 4, 1]
        and (true[at + 1 : at + 5, 0] - true[at : at + 4, 1]).max() < 0.02
    ]
    return float(60 / np.mean(periods)) if periods else None


def adults() -> None:
    """What `predict` finds in an even spread of each source's annotated recordings."""
    store.prepare_beats(PHYSIONET)
    annotations, clips = store.annotations(PHYSIONET), locate(PHYSIONET, RATE)
    print("| Source | Recordings | Refused | S1 F1 | S2 F1 | Heart rate within 5 |")
    for source in sorted({entry.source for entry in PHYSIONET.entries}):
        records = [e.record for e in PHYSIONET.entries if e.source == source]
        records = [record for record in records if record in annotations]
        counts = Counter[str]()
        for record in records[:: -(-len(records) // MOST_OF_A_SOURCE)]:
            heard = predict(Recording(read_clips([clips[record]])[0], RATE))
            counts.update(compare(annotations[record], as_rows(heard.beats)))
            counts.update(recordings=1, refused=int(not heard.heartbeat))
            if (ours := heard.heart_rate) and (rate := annotated_rate(annotations[record])):
                counts.update(timed=1, near=int(abs(ours - rate) <= 5))
        if counts:
            s1, s2 = (
                2 * counts[f"{name} matched"] / (counts[f"{name} marked"] + counts[f"{name} given"])
                for name in ("S1", "S2")
            )
            print(
                f"| {source} | {counts['recordings']} | {counts['refused']} | {s1:.2f} | {s2:.2f} "
                f"| {counts['near'] / counts['timed']:.0%} |"
            )


def artifacts() -> None:
    clips = locate(load_task("pascal").corpora[0], RATE)
    sounds = read_clips([clip for name, clip in clips.items() if "artifact" in name])
    verdicts = Counter(predict(Recording(sound, RATE)).verdict for sound in sounds)
    print(f"PASCAL's {len(sounds)} artifacts, which are not hearts: {dict(verdicts)}")


if __name__ == "__main__":
    adults()
    artifacts()
