"""How often a share's 95% interval holds the truth: `python benchmarks/intervals.py`.

The patients are synthetic. Each has a chance of a right answer from a beta distribution, so that
`alike` is the correlation between two of one patient's recordings.
"""

from itertools import product

import numpy as np

from pcgarena.scoring.intervals import share

TRIALS = 2000
TRUTHS, ALIKE = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99), (0.05, 0.5, 0.999)
SIZES = {
    "1": lambda rng, shape: np.ones(shape, int),
    "4": lambda rng, shape: np.full(shape, 4),
    "1 to 6": lambda rng, shape: rng.integers(1, 7, shape),
    "4 on average, a few with 20": lambda rng, shape: rng.geometric(0.25, shape),
}


def coverage(rng: np.random.Generator, sizes: np.ndarray, truth: float, alike: float) -> float:
    spread = 1 / alike - 1
    chances = rng.beta(truth * spread, (1 - truth) * spread, sizes.shape)
    found = map(share, rng.binomial(sizes, chances), sizes)
    return float(np.mean([(each.low or 0) <= truth <= (each.high or 0) for each in found]))


def main() -> None:
    rng = np.random.default_rng(0)
    print(f"The lowest coverage over {len(TRUTHS)} true shares and {len(ALIKE)} correlations.")
    for (name, draw), patients in product(SIZES.items(), (10, 20, 40, 200)):
        cases = product(TRUTHS, ALIKE)
        lowest = min(coverage(rng, draw(rng, (TRIALS, patients)), *case) for case in cases)
        print(f"{patients:>3} patients, recordings of each {name}: {lowest:.1%}")


if __name__ == "__main__":
    main()
