"""Watch a worker: keep it within its limits, and pass on its progress and what it prints.

This contains accidents. It is not a sandbox: a worker has the user's files and network.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import BinaryIO

import psutil

from pcgarena.harness.plan.job import Job
from pcgarena.harness.workers.starter import Worker, start_interpreter
from pcgarena.messages import printable
from pcgarena.storage import write_file

_LOOK_EVERY_SECONDS = 0.25


def _family(pid: int) -> list[psutil.Process]:
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def owned_bytes(process: psutil.Process) -> int:
    """A process's memory without mapped files, which the system can drop and read again."""
    if sys.platform == "darwin":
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


def run_worker(
    job: Job,
    start: Callable[[Job], Worker] = start_interpreter,
    report: Callable[[float], None] = lambda share: None,
    stop: threading.Event | None = None,
) -> float:
    """Do a job in a worker, and return its peak memory in MB. A problem is left in error.txt."""
    stop, limits, peak, problem = stop or threading.Event(), job.limits, 0.0, None
    write_file(job.folder / "job.json", job.model_dump_json())
    with (job.folder / "log.txt").open("w+b") as log:
        worker, relay = start(job), _Relay(log, job)
        began, due, family = time.monotonic(), 0.0, _family(worker.pid)
        try:
            while worker.poll() is None and problem is None:
                if time.monotonic() > due:
                    due = time.monotonic() + _LOOK_EVERY_SECONDS
                    family = _family(worker.pid) or family
                    relay.pass_on()
                    with contextlib.suppress(OSError, ValueError):
                        report(float((job.out / "progress").read_text()))
                spent = time.monotonic() - began
                peak = max(peak, _megabytes(family))
                if peak > limits.gigabytes * 1024:
                    problem = (
                        f"it went over the memory limit of {limits.gigabytes:g} GB (--memory-limit)"
                    )
                elif spent > limits.seconds:
                    problem = f"it went over the time limit of {limits.seconds:g} s (--time-limit)"
                # A short fold's end is seen at once, and a long fold is not looked at needlessly.
                elif stop.wait(min(0.01 + spent / 100, _LOOK_EVERY_SECONDS)):
                    problem = "it was stopped"
        finally:
            _kill(worker, family)
            relay.pass_on(everything=True)
    if problem is None and (status := worker.returncode):
        crashed = status < 0 and signal.strsignal(-status)
        problem = f"it crashed ({crashed})" if crashed else f"it exited with status {status}"
    if problem and not (job.out / "error.txt").exists():
        write_file(job.out / "error.txt", problem)
    return round(peak)
