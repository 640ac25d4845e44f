from types import SimpleNamespace

import pytest

from pcgarena.board.badges import never_fitted
from pcgarena.results import FoldTraining

STUCK, FALLING = (0.7, 0.68, 0.66), (0.7, 0.5, 0.3)


def result(*curves, fitted=None):
    """A run on two classes of one size, where guessing has a loss of log 2, or 0.69."""
    folds = [
        FoldTraining(fold=n, seconds=1, cpu_seconds=1, curves={"loss": curve}, fitted=fitted)
        for n, curve in enumerate(curves)
    ]
    return SimpleNamespace(training=folds, recipe={}, confusion=[[5, 5], [5, 5]])


@pytest.mark.parametrize(
    ("curves", "marked"),
    [
        ([STUCK, STUCK, FALLING], True),
        ([STUCK, FALLING, FALLING], False),
        # A wild first epoch, and then no better than guessing.
        ([(5.0, *[0.69] * 9)], True),
        # Most of the learning was done within the first epoch.
        ([(0.3, 0.29, 0.28)], False),
        ([(0.7,)], False),
    ],
)
def test_a_model_is_marked_when_most_folds_learned_nothing(curves, marked):
    assert never_fitted(result(*curves)) == marked


def test_a_models_own_word_comes_before_its_curve():
    assert never_fitted(result(FALLING, fitted=False))
