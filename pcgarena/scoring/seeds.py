"""The mean of a model's seeds, with an interval that counts both seeds and patients."""

from collections.abc import Sequence

import numpy as np

from pcgarena.scoring.bootstrap import Estimate, estimate
from pcgarena.scoring.report import Scores
from pcgarena.storage import digest


def over_seeds(results: Sequence[Scores]) -> tuple[Estimate, np.ndarray]:
    """The mean ranking metric of one model's seeds on one task, and its resamples.

    Each resample of the groups also draws the seeds again, with replacement. The groups' draws
    are the same for every model, so two models' resamples can be subtracted. The seeds' draws are
    not, since one model's seed 1 has nothing to do with another's.
    """
    resamples = np.array([result.ranked.resamples for result in results], float)
    values = [result.ranking for result in results]
    if len(results) == 1:
        return values[0], resamples[0]
    rng = np.random.RandomState(int(digest([result.confusion for result in results]), 16) % 2**32)
    drawn = rng.randint(len(results), size=resamples.shape)
    means = np.take_along_axis(resamples, drawn, axis=0).mean(axis=0)
    mean = np.array([each.value for each in values], float).mean()
    return estimate(np.append(mean, means)), means
