"""Progress and time remaining, on standard error."""

import logging
import sys
import threading
import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from pcgarena.harness.plan.job import Job

_LINE_EVERY_SECONDS = 20

log = logging.getLogger(__name__)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Progress:
    """A bar on a terminal, and an occasional line anywhere else. Silent unless logging is on."""

    def __init__(self, title: str, total: int, bar: bool = True) -> None:
        self.title, self.total, self.done = title, total, 0
        self.shares: dict[int, float] = {}
        # What the jobs had done when they first reported. A fold that resumes did that earlier.
        self.head_start = 0.0
        self.began = self.spoke = time.monotonic()
        self.guard = threading.Lock()
        text = TextColumn("{task.description}", markup=False)
        on = bar and sys.stderr.isatty() and log.isEnabledFor(logging.INFO)
        self.bar = Bar(
            BarColumn(24), text, console=Console(stderr=True), transient=True, disable=not on
        )
        self.row = self.bar.add_task(title, total=total)

    def __enter__(self) -> Self:
        if not self.bar.disable:
            self.bar.start()
        elif self.total:
            log.info(
                "%s: running %d %s", self.title, self.total, "fold" if self.total == 1 else "folds"
            )
        return self

    def __exit__(self, *_: object) -> None:
        if not self.bar.disable:
            self.bar.stop()

    def update(self, job: Job, share: float) -> None:
        with self.guard:
            share = min(max(share, 0), 0.99)
            if id(job) not in self.shares:
                self.head_start += share
            self.shares[id(job)] = share
            self._show(time.monotonic() - self.spoke > _LINE_EVERY_SECONDS)

    def finish(self, job: Job, failed: bool = False) -> None:
        with self.guard:
            self.shares[id(job)], self.done = 1, self.done + 1
            self._show(aloud=not failed)

    def _show(self, aloud: bool) -> None:
        share, spent = sum(self.shares.values()) / self.total, time.monotonic() - self.began
        gained = share - self.head_start / self.total
        left = (
            f", about {duration(spent * (1 - share) / gained)} remaining"
            if gained > 0.005 and share < 1
            else ""
        )
        folds = f"{self.done} of {self.total} folds in {duration(spent)}"
        line = f"{self.title}: {share:.0%}, {folds}{left}"
        self.bar.update(self.row, completed=share * self.total, description=line)
        if aloud and self.bar.disable:
            self.spoke = time.monotonic()
            log.info("%s", line)
