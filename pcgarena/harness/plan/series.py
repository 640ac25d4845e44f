"""A Series is one entrant on one task with each of several seeds.

It runs in two rounds. The first has the first seed, and one fold of the second seed. If that fold
gives the same answers, the model ignores its seed and is done. Otherwise the rest follow. They also
follow if the answers are so coarse, as a tree's are, that one fold could agree by chance.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pcgarena.errors import ArenaError, some
from pcgarena.harness.plan.evaluation import Evaluation
from pcgarena.harness.plan.job import Job
from pcgarena.results import Result
from pcgarena.scoring.predictions import parse_predictions

SAME_ANSWERS = 1e-6


def chosen_seeds(seed: int, seeds: Sequence[int] | None) -> list[int]:
    if seeds is None:
        return [seed]
    if seed:
        raise ArenaError("Give either --seed or --seeds, not both.")
    if isinstance(seeds, int | str):
        raise ArenaError(f"seeds takes a list, such as [0, 1, 2], not {seeds!r}.")
    if not len(seeds) or len(set(seeds)) < len(seeds):
        named = f"not {some(seeds)}" if len(seeds) else "and none was named"
        raise ArenaError(f"--seeds takes different numbers, such as 0,1,2, {named}.")
    if any(each != int(each) for each in seeds):
        raise ArenaError(f"Seeds are whole numbers, such as 0,1,2, not {some(seeds)}.")
    return sorted(map(int, seeds))


def _answers(result: Result, evaluation: Evaluation, folds: Sequence[int]) -> np.ndarray:
    table = result.predictions_csv()
    return parse_predictions(table, evaluation.title, evaluation.plan, folds).probabilities


def _same(a: np.ndarray, b: np.ndarray) -> bool:
    return bool(np.abs(a - b).max() <= SAME_ANSWERS)


def _coarse(answers: np.ndarray) -> bool:
    """Whether the recordings share a few answers between them."""
    return 1 < len(np.unique(answers, axis=0)) < len(answers) / 2


class Series:
    def __init__(
        self, evaluation: Evaluation, seeds: Sequence[int], given: Sequence[Result] = ()
    ) -> None:
        """`given` has the results that exist already, and so need no job."""
        self.evaluations = [replace(evaluation, seed=seed) for seed in seeds]
        self.first, self.given = self.evaluations[0], {each.seed: each for each in given}
        self.ignores_seed = evaluation.entrant.ignores_seed or any(r.ignores_seed for r in given)

    def _wanted(self) -> list[Evaluation]:
        return [self.first] if self.ignores_seed else self.evaluations

    def _others(self) -> list[Evaluation]:
        return [each for each in self._wanted()[1:] if each.seed not in self.given]

    def first_round(self, cost: bool = True) -> list[Job]:
        jobs = [] if self.first.seed in self.given else self.first.remaining(cost)
        for other in self._others()[:1]:
            if other.outcome(0) is None:
                jobs.append(other.job(0))
        return jobs

    def first_result(self) -> Result:
        """The first seed's result, once the first round has ended."""
        first = self.given.get(self.first.seed) or self.first.result()
        for other in self._others()[:1]:
            ours = _answers(first, other, [other.splits[0].fold])
            same = _same(ours, other.in_order(0, other.finished(0)))
            self.ignores_seed = same and not _coarse(ours)
        return first.model_copy(update={"ignores_seed": self.ignores_seed})

    def second_round(self) -> list[Job]:
        return [job for other in self._others() for job in other.remaining()]

    def with_other_seeds(self, first: Result) -> Result:
        """`first_result` with the other seeds' results, once the second round has ended."""
        others = [self.given.get(each.seed) or each.result() for each in self._wanted()[1:]]
        if others and len(self._others()) == len(others):
            folds = [split.fold for split in self.first.splits]
            ours, *theirs = (_answers(each, self.first, folds) for each in (first, *others))
            if all(_same(ours, each) for each in theirs):
                return first.model_copy(update={"ignores_seed": True})
        return first.with_seeds(others)
