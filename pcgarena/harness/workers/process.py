"""Start a worker, keep it within its limits, and pass on its progress and what it prints.

This contains accidents. It is not a sandbox: a worker has the user's files and network.
"""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from typing import BinaryIO, NamedTuple, TypeAlias

import psutil

from pcgarena.harness.plan.code import ObjectCode
from pcgarena.harness.plan.environment import worker_environment
from pcgarena.harness.plan.job import PRETRAINING, Job
from pcgarena.harness.workers.forker import Forked, Forker
from pcgarena.harness.workers.progress import Progress
from pcgarena.harness.workers.worker import DISK_FULL, DISK_FULL_STATUS
from pcgarena.messages import printable
from pcgarena.storage import write_file

Worker: TypeAlias = "Forked | subprocess.Popen[bytes]"

_LOOK_EVERY_SECONDS = 0.25
# A sweep goes from model to model, and each forker holds its libraries in memory.
_MOST_FORKERS = 3


class Ending(NamedTuple):
    """How a worker ended. `problem` is one that it could not report itself, such as a crash."""

    peak_memory_mb: float | None = None
    problem: str | None = None


class Workers:
    """Does jobs in processes of their own, for any number of threads, until it is closed."""

    def __init__(self, progress: Progress | None = None, fork: bool = False) -> None:
        """To `fork` saves time only where several jobs import the same libraries."""
        self.progress, self.fork = progress, fork and sys.platform == "linux"
        self.stop, self.guard = threading.Event(), threading.Lock()
        self.forkers: dict[tuple[str, ...], Forker] = {}
        self.retired: list[Forker] = []

    def run(self, job: Job) -> Ending:
        write_file(job.folder / "job.json", job.model_dump_json())
        if not any(job.model_folder.glob("*")):
            self._report(job, 0)  # It has nothing to resume from.
        with (job.folder / "log.txt").open("w+b") as log:
            forker = self._forker(job)
            worker = (forker and forker.fork(job.folder)) or _start_interpreter(job)
            return self._watch(worker, job, _Relay(log, job))

    def close(self) -> None:
        """Stop the jobs that are running."""
        with self.guard:
            self.stop.set()
            for forker in (*self.forkers.values(), *self.retired):
                forker.close()

    def _forker(self, job: Job) -> Forker | None:
        preload = job.code.preload if job.code else None
        with self.guard:
            if preload is None or not self.fork or self.stop.is_set():
                return None
            if preload not in self.forkers:
                if len(self.forkers) == _MOST_FORKERS:
                    self.retired.append(self.forkers.pop(next(iter(self.forkers))))
                    self.retired[-1].retire()
                self.forkers[preload] = Forker(preload, _environment(job))
            return self.forkers[preload]

    def _watch(self, worker: Worker, job: Job, relay: "_Relay") -> Ending:
        began, due, family = time.monotonic(), 0.0, _family(worker.pid)
        peak, problem = 0.0, None
        try:
            while worker.poll() is None and problem is None:
                if time.monotonic() > due:
                    due = time.monotonic() + _LOOK_EVERY_SECONDS
                    family = _family(worker.pid) or family
                    relay.pass_on()
                    with contextlib.suppress(OSError, ValueError):
                        self._report(job, float((job.out / "progress").read_text()))
                spent, peak = time.monotonic() - began, max(peak, _megabytes(family))
                problem = _over_limit(job, peak, spent)
                # A short fold's end is seen at once, and a long fold is not looked at needlessly.
                if not problem and self.stop.wait(min(0.01 + spent / 100, _LOOK_EVERY_SECONDS)):
                    problem = "it was stopped"
        finally:
            _kill(worker, family)
            relay.pass_on(everything=True)
        return Ending(round(peak), problem or _describe_status(worker.returncode))

    def _report(self, job: Job, share: float) -> None:
        if self.progress and job.fold != PRETRAINING:
            self.progress.update(job, share)


def _environment(job: Job) -> dict[str, str]:
    return worker_environment(everything=isinstance(job.code, ObjectCode))


def _start_interpreter(job: Job) -> Worker:
    with (job.folder / "log.txt").open("ab") as log:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "pcgarena.harness.workers.worker", str(job.folder)],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=job.folder,
            env=_environment(job),
            start_new_session=True,
        )


def _over_limit(job: Job, megabytes: float, seconds: float) -> str | None:
    if megabytes > job.limits.gigabytes * 1024:
        return f"it went over the memory limit of {job.limits.gigabytes:g} GB (--memory-limit)"
    if seconds > job.limits.seconds:
        return f"it went over the time limit of {job.limits.seconds:g} s (--time-limit)"
    return None


def _describe_status(status: int | None) -> str | None:
    if not status:
        return None
    if status == DISK_FULL_STATUS:
        return DISK_FULL
    if status < 0:
        return f"it crashed ({signal.strsignal(-status)})"
    return f"it exited with status {status}"


def _family(pid: int) -> list[psutil.Process]:
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def owned_bytes(process: psutil.Process) -> int:
    """A process's memory without mapped files, which the system can drop and read again."""
    if sys.platform == "darwin":
        # macOS shows this of another process only to root. The rest get the resident size.
        with contextlib.suppress(psutil.AccessDenied):
            return process.memory_full_info().uss
    memory = process.memory_info()
    return memory.private if sys.platform == "win32" else memory.rss - getattr(memory, "shared", 0)


def _megabytes(family: list[psutil.Process]) -> float:
    total = 0
    for member in family:
        with contextlib.suppress(psutil.Error):
            total += owned_bytes(member)
    return total / 2**20


class _Relay:
    """Copies a worker's output to standard error, a line at a time."""

    def __init__(self, log: BinaryIO, job: Job) -> None:
        self.log, self.label, self.rest = log, job.label, b""

    def pass_on(self, everything: bool = False) -> None:
        *lines, self.rest = (self.rest + self.log.read()).split(b"\n")
        for line in [*lines, self.rest] if everything and self.rest else lines:
            # A progress bar draws over its own line, and only its last state is shown.
            text = line.rstrip(b"\r").rpartition(b"\r")[2].decode(errors="replace")
            sys.stderr.write(printable(f"[{self.label}] {text.expandtabs()}") + "\n")


def _kill(worker: Worker, family: list[psutil.Process]) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)
    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()
    worker.communicate()
