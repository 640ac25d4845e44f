"""Start a job's worker: by a fork where that is safe, and otherwise as a new interpreter."""

import contextlib
import json
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import TypeAlias

import psutil

from pcgarena.harness.plan.code import ObjectCode
from pcgarena.harness.plan.environment import worker_environment
from pcgarena.harness.plan.job import Job

_PYTHON = (sys.executable, "-P", "-m")
# A sweep goes from model to model, and each forker holds its libraries in memory.
_MOST_IDLE_FORKERS = 2


class Forked:
    """A worker that a forker started, with the part of `Popen` that is needed to watch it."""

    def __init__(self, pid: int, status: Path, forker: "subprocess.Popen[str]") -> None:
        self.pid, self.status, self.forker = pid, status, forker
        self.returncode: int | None = None

    def poll(self) -> int | None:
        if self.status.exists():
            self.returncode = int(self.status.read_text())
        elif self.forker.poll() is not None:
            self.returncode = 1
        return self.returncode

    def communicate(self) -> None:
        """Wait, so that a late status cannot be taken for that of the fold's next worker."""
        for _ in range(500):
            if self.poll() is not None or not psutil.pid_exists(self.pid):
                return
            time.sleep(0.01)


Worker: TypeAlias = "Forked | subprocess.Popen[bytes]"


def _environment(job: Job) -> dict[str, str]:
    return worker_environment(everything=isinstance(job.code, ObjectCode))


def start_interpreter(job: Job) -> Worker:
    with (job.folder / "log.txt").open("ab") as log:
        return subprocess.Popen(
            [*_PYTHON, "pcgarena.harness.workers.worker", str(job.folder)],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=job.folder,
            env=_environment(job),
            start_new_session=True,
        )


class _Forker:
    def __init__(self, job: Job, preload: tuple[str, ...]) -> None:
        self.turn, self.workers = threading.Lock(), list[Forked]()
        self.process = subprocess.Popen(
            [*_PYTHON, "pcgarena.harness.workers.forker", *preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_environment(job),
            start_new_session=True,
            text=True,
        )
        # The jobs that were given to it and have not been started.
        self.promised = 0

    def fork(self, job: Job) -> Forked | None:
        """None if the forker has gone."""
        assert self.process.stdin and self.process.stdout
        with self.turn:
            try:
                print(json.dumps(str(job.folder)), file=self.process.stdin, flush=True)
                pid = int(self.process.stdout.readline())
            except (OSError, ValueError):
                return None
            self.workers.append(Forked(pid, job.out / "status", self.process))
            self.promised -= 1
            return self.workers[-1]

    @property
    def is_idle(self) -> bool:
        return not self.promised and all(each.returncode is not None for each in self.workers)

    def close(self) -> None:
        self.process.kill()
        with self.turn, contextlib.suppress(OSError, ValueError):
            self.process.communicate()


class Starter:
    """Keeps a forker for each set of libraries, until it is closed."""

    def __init__(self) -> None:
        self.forkers: dict[tuple[str, ...], _Forker] = {}
        self.guard, self.closed = threading.Lock(), False

    def _forker(self, job: Job) -> _Forker | None:
        preload = job.code.preload if job.code else None
        with self.guard:
            if preload is None or sys.platform != "linux" or self.closed:
                return None
            if preload not in self.forkers:
                idle = [key for key, forker in self.forkers.items() if forker.is_idle]
                for key in idle[: 1 - _MOST_IDLE_FORKERS]:
                    self.forkers.pop(key).close()
                self.forkers[preload] = _Forker(job, preload)
            self.forkers[preload].promised += 1
            return self.forkers[preload]

    def start(self, job: Job) -> Worker:
        forker = self._forker(job)
        return (forker and forker.fork(job)) or start_interpreter(job)

    def close(self) -> None:
        with self.guard:
            self.closed = True
            for forker in self.forkers.values():
                forker.close()
