"""Run many front ends on one recording, and do once the steps with which several begin."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pcgarena.audio import Recording
from pcgarena.frontend.pipeline import Frontend
from pcgarena.frontend.step import Step

# What a stage does to the array of the stage before it.
Work = Callable[[np.ndarray], np.ndarray]


def _resample(x: np.ndarray, before: int, after: int) -> np.ndarray:
    return Recording(x[0], before).at(after)[None]


def _as_float32(x: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(x, np.float32)


class Together:
    """A tree of stages. It gives the very arrays that each front end gives by itself."""

    def __init__(self, frontends: Sequence[tuple[Frontend, int]]) -> None:
        """Each front end comes with the rate of the waveform that it is given."""
        self._numbers: dict[tuple[int, object], int] = {}
        # Each stage's parent and work. A negative parent is the recording at minus that rate.
        self._stages: list[tuple[int, Work]] = []
        self._inputs = [self._plant(frontend, rate) for frontend, rate in frontends]
        # Only an array that is needed again is kept, since a long recording's are large.
        self._uses = Counter(parent for parent, _ in self._stages)
        self._uses.update(stage for stages in self._inputs for stage in stages)

    def _after(self, parent: int, key: object, work: Work) -> int:
        if (parent, key) not in self._numbers:
            self._numbers[parent, key] = len(self._stages)
            self._stages.append((parent, work))
        return self._numbers[parent, key]

    def _through(self, stage: int, steps: Sequence[Step], rate: int) -> int:
        for step in steps:
            stage = self._after(stage, step.model_dump_json(), partial(step, rate=rate))
        return self._after(stage, "float32", _as_float32) if steps else stage

    def _plant(self, frontend: Frontend, given: int) -> list[int]:
        stage, rate = -given, frontend.rate or given
        if rate != given:
            stage = self._after(stage, rate, partial(_resample, before=given, after=rate))
        if frontend.branches:
            stage = self._through(stage, frontend.steps, rate)
        inputs = []
        for path in frontend.branches or (frontend.steps,):
            # A front end rounds to float32 before its first fitted step, as its cache does.
            fixed = next((at for at, step in enumerate(path) if step.learns), len(path))
            inputs.append(
                self._through(self._through(stage, path[:fixed], rate), path[fixed:], rate)
            )
        return inputs

    def inputs(
        self, at: int, recording: Recording, done: dict[int, np.ndarray]
    ) -> list[np.ndarray]:
        """The network's inputs for front end `at`. Pass one `done` for all of a recording's."""
        return [self._array(stage, recording, done) for stage in self._inputs[at]]

    def _array(self, stage: int, recording: Recording, done: dict[int, np.ndarray]) -> np.ndarray:
        if stage in done:
            return done[stage]
        if stage < 0:
            return done.setdefault(stage, _as_float32(recording.at(-stage))[None])
        parent, work = self._stages[stage]
        array = work(self._array(parent, recording, done))
        if self._uses[stage] > 1:
            done[stage] = array
        return array
