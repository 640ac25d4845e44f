import logging
from types import SimpleNamespace

import pytest

from pcgarena.harness.workers import progress


@pytest.mark.parametrize(
    ("first", "later", "line"),
    [
        (0.0, 0.1, "toy: 10%, 0 of 1 folds in 60 s, about 9 min remaining"),
        (0.5, 0.6, "toy: 60%, 0 of 1 folds in 60 s, about 4 min remaining"),
        (0.5, 0.5, "toy: 50%, 0 of 1 folds in 60 s"),
    ],
    ids=["new", "resumed", "resumed and no further"],
)
def test_the_time_remaining_follows_the_pace_of_this_run(first, later, line, monkeypatch, caplog):
    clock, job = SimpleNamespace(monotonic=lambda: 0), object()
    monkeypatch.setattr(progress, "time", clock)
    with caplog.at_level(logging.INFO, progress.log.name), progress.Progress("toy", 1) as shown:
        shown.update(job, first)
        clock.monotonic = lambda: 60
        shown.update(job, later)
    assert caplog.messages[-1] == line
