from typing import get_args

import numpy as np
import pytest

from pcgarena.device.frontend_counts import RULES, frontend_flops
from pcgarena.frontend import Frontend
from pcgarena.frontend.pipeline import AnyStep
from pcgarena.results import Cost

WINDOW = {"step": "window", "seconds": 5}
FRAMES = {"frame_seconds": 0.064, "hop_seconds": 0.064}


def test_every_step_has_a_rule():
    steps = {kind.model_fields["step"].default for kind in get_args(get_args(AnyStep)[0])}
    assert steps == set(RULES), "each step needs a rule in device/frontend_counts.py"


@pytest.mark.parametrize(
    ("steps", "by_hand"),
    [
        ([WINDOW], 0),
        ([{"step": "zscore"}, WINDOW | {"first_only": True}], 5 * 20_000),
        ([WINDOW | {"first_only": True}, {"step": "zscore"}], 5 * 10_000),
        ([WINDOW | {"hop_seconds": 1}, {"step": "preemphasis"}], 2 * 6 * 10_000),
        ([{"step": "butterworth", "low": 25, "high": 400}, WINDOW], 4 * 9 * 20_000),
        ([{"step": "butterworth", "high": 400, "order": 3}, WINDOW], 2 * 9 * 20_000),
        # Two windows of 78 frames, each of 128 samples and 65 bins.
        ([WINDOW, {"step": "spectrogram", **FRAMES}], 156 * (128 + 2240 + 5 * 65)),
        (
            [WINDOW, {"step": "mfcc", "fft_size": 128, "filters": 20, **FRAMES}],
            156 * (128 + 2240 + 7 * 65 + 2 * 20 + 2 * 20 * 13),
        ),
    ],
)
def test_steps_are_counted_by_the_stated_rules(steps, by_hand):
    assert frontend_flops({"steps": steps}, 2000) == by_hand


def test_resampling_and_each_branch_are_counted_and_shared_steps_once():
    peak = [{"step": "peak"}]
    frontend = {"rate": 1000, "steps": [{"step": "zscore"}, WINDOW], "branches": [peak, peak]}
    assert frontend_flops(frontend, 4000) == 25 * 50_000 + (5 + 3 + 3) * 10_000


def test_fitting_changes_no_count():
    steps = [WINDOW, {"step": "welch"}, {"step": "entropy_bank"}, {"step": "standardise"}]
    unfitted = Frontend(steps=steps)
    noise = np.random.default_rng(1).normal(size=40_000)
    fitted, _ = unfitted.fit(unfitted.start(noise, 2000), 2000)
    assert frontend_flops(fitted, 2000) == frontend_flops(unfitted.model_dump(), 2000) > 10**6


def test_the_total_is_blank_unless_both_parts_were_counted():
    assert Cost(flops_per_10s=70, frontend_flops_per_10s=0).total_flops_per_10s == 70
    assert Cost(flops_per_10s=70, frontend_flops_per_10s=5).total_flops_per_10s == 75
    assert Cost(flops_per_10s=70).total_flops_per_10s is None
