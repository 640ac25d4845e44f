"""A Series is one entrant on one task with each of several seeds.

It runs in two rounds: the first seed, and then the others. A model ignores its seed if every seed
gives the same answers. Where its code has no sign of chance, the first round also tries one fold of
the second seed. If those answers are the same, and too fine to agree by luck, the model is done.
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
_FEWEST_FINE_ANSWERS = 5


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


def _are_fine(answers: np.ndarray) -> bool:
    """Whether most recordings have an answer of their own, as those of a tree do not."""
    different = len(np.unique((answers / SAME_ANSWERS).round(), axis=0))
    return different >= max(len(answers) / 2, _FEWEST_FINE_ANSWERS)


class Series:
    """Until it `is_done`, have its `jobs` done and then `conclude` the round."""

    def __init__(
        self, evaluation: Evaluation, seeds: Sequence[int], given: Sequence[Result] = ()
    ) -> None:
        """`given` has the results that exist already, and so need no job."""
        self.first, *others = (replace(evaluation, seed=seed) for seed in seeds)
        self.seeds, self.given = list(seeds), {each.seed: each for each in given}
        self.ignores_seed = evaluation.entrant.ignores_seed or any(r.ignores_seed for r in given)
        self.others = [each for each in others if each.seed not in self.given]
        if self.ignores_seed:
            self.others = []
        # The other seed whose first fold may show that no more need be run.
        self.probe = next(iter(self.others), None)
        if self.probe and evaluation.entrant.may_use_chance:
            self.probe = None
        # The first seed's result, with the others' once they are in. None before the first round.
        self.result: Result | None = None
        self.is_done = False

    def jobs(self, cost: bool = True) -> list[Job]:
        """What this round needs trained. The `cost` is measured with the first seed."""
        if self.result is not None:
            return [job for other in self.others for job in other.remaining()]
        jobs = [] if self.first.seed in self.given else self.first.remaining(cost)
        if self.probe and self.probe.outcome(0) is None:
            jobs.append(self.probe.job(0))
        return jobs

    def conclude(self) -> list[Result]:
        """Score the round whose jobs have ended, and return the results that are new."""
        earlier = self.result
        self.result = self._first_result() if earlier is None else self._with_others(earlier)
        self.is_done = earlier is not None or self.ignores_seed or len(self.seeds) == 1
        known = [earlier, *self.given.values()]
        return [each for each in self.result.seeds if each not in known]

    def _first_result(self) -> Result:
        first = self.given.get(self.first.seed) or self.first.result()
        if probe := self.probe:
            ours = _answers(first, probe, [probe.splits[0].fold])
            theirs = probe.in_order(0, probe.finished(0))
            self.ignores_seed = _are_fine(ours) and _same(ours, theirs)
        return first.model_copy(update={"ignores_seed": self.ignores_seed})

    def _with_others(self, first: Result) -> Result:
        found = self.given | {each.seed: each.result() for each in self.others}
        others = [found[seed] for seed in self.seeds[1:]]
        if len(self.others) == len(others):
            folds = [split.fold for split in self.first.splits]
            ours, *theirs = (_answers(each, self.first, folds) for each in (first, *others))
            if all(_same(ours, each) for each in theirs):
                return first.model_copy(update={"ignores_seed": True})
        return first.with_seeds(others)
