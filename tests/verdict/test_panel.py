"""The loop that answers many recordings with many models."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from hearts import LUBDUB, RATE, heart

from pcgarena.audio import Recording
from pcgarena.bundle.files import read_bundle
from pcgarena.verdict.panel import Panel, answer_all
from pcgarena.verdict.record import ear

ENDLESS = """
import itertools, os, time
from pcgarena.verdict.panel import answer_all
ask = lambda panel, item: time.sleep(0.01) or os.getpid()
for pid in answer_all(ask, itertools.count(), [], total=0, jobs=2):
    print(pid, flush=True)
"""


def test_workers_give_each_models_answers_in_order():
    def ask(panel, sound):
        return os.getpid(), [each.score for each in panel.opinions(sound)]

    bundles, sounds = (
        [ear(), read_bundle(LUBDUB)],
        [Recording(heart(n / 99), RATE) for n in range(9)],
    )
    alone = [[Panel([each]).opinions(sound)[0].score for each in bundles] for sound in sounds]
    processes, scores = zip(*answer_all(ask, sounds, bundles, total=9, jobs=2), strict=True)
    assert len(set(processes)) == 2
    assert list(scores) == [pytest.approx(each, abs=1e-6) for each in alone]


def test_a_worker_ends_when_its_parent_is_terminated():
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        assert worker.pid != parent.pid
        parent.terminate()
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                worker.kill()
                pytest.fail("The worker outlived its parent.")
            time.sleep(0.05)
