"""A process that imports a model's libraries once, and forks a worker for each fold.

Importing takes longer than training a small model. The forker never runs a model's code, so each
worker starts as clean as a new interpreter would. This is for Linux only, where forking after
these imports is safe.

`multiprocessing` has a fork server too, but a program gets only one, with one list of imports for
good, so the folds of any other kind of model would each import their libraries again. It also takes
the caller's environment in place of a worker's, and runs the caller's script again in each child.
"""

import gc
import os
import select
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

# The status of a worker whose forker was killed, and so could not report it.
UNKNOWN_STATUS = 255
_NUMBER_BYTES = 8
_LONGEST_PATH = 4096


def _send(pipe: int, number: int) -> None:
    with suppress(BrokenPipeError):
        os.write(pipe, number.to_bytes(_NUMBER_BYTES, signed=True))


def _receive(pipe: int) -> int | None:
    """None once the pipe's other end has gone."""
    sent = os.read(pipe, _NUMBER_BYTES)
    return int.from_bytes(sent, signed=True) if sent else None


class Forked:
    """A forked worker, with the part of `Popen` that is needed to watch it."""

    def __init__(self, pid: int, lifeline: int, report: int) -> None:
        self.pid, self.lifeline, self.report = pid, lifeline, report
        self.returncode: int | None = None

    def poll(self, seconds: float = 0) -> int | None:
        # A pipe, since a full disk would keep a file from being written.
        watch = select.poll()
        watch.register(self.report, select.POLLIN)
        if self.returncode is None and watch.poll(1000 * seconds):
            status = _receive(self.report)
            self.returncode = UNKNOWN_STATUS if status is None else status
        return self.returncode

    def communicate(self) -> None:
        """Let go of the worker, which ends it, and wait for its status."""
        os.close(self.lifeline)
        self.poll(seconds=5)
        os.close(self.report)


class Forker:
    """The caller's end of a forker. Any thread may use it."""

    def __init__(self, preload: Sequence[str], environment: Mapping[str, str]) -> None:
        self.requests, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "pcgarena.harness.workers.forker", *preload],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=environment,
                start_new_session=True,
            )

    def fork(self, folder: Path) -> Forked | None:
        """Start a worker on the job in a folder. None if the forker has gone, or will not fork."""
        (their_lifeline, lifeline), (report, their_report) = os.pipe(), os.pipe()
        with suppress(OSError):
            socket.send_fds(self.requests, [os.fsencode(folder)], [their_lifeline, their_report])
        os.close(their_lifeline)
        os.close(their_report)
        if pid := _receive(report):
            return Forked(pid, lifeline, report)
        os.close(lifeline)
        os.close(report)
        return None

    def retire(self) -> None:
        """Take no more jobs. The forker leaves when its last worker has."""
        self.requests.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.requests.close()


def _import(name: str) -> None:
    """Import a module, or what `from module import thing` would."""
    # A name that cannot be imported is the model's mistake, and its worker will report it.
    with suppress(Exception):
        try:
            import_module(name)
        except ModuleNotFoundError:
            home, _, thing = name.rpartition(".")
            getattr(import_module(home), thing)


def _become_worker(folder: Path, lifeline: int, unused: Sequence[int]) -> NoReturn:
    try:
        from pcgarena.harness.workers import worker

        os.setsid()
        log = os.open(folder / "log.txt", os.O_WRONLY | os.O_APPEND)
        for source, target in ((lifeline, 0), (log, 1), (log, 2)):
            os.dup2(source, target)
        for descriptor in (lifeline, log, *unused):
            os.close(descriptor)
        worker.main(folder)
    finally:
        os._exit(1)


def _serve(requests: socket.socket) -> None:
    """Fork for each request, and send back the worker's process id and later its exit status."""
    listening, reports = [requests], dict[int, int]()
    while listening or reports:
        if select.select(listening, [], [], 0.02)[0]:
            folder, pipes, _, _ = socket.recv_fds(requests, _LONGEST_PATH, 2)
            if not folder:
                listening.clear()
                continue
            lifeline, report = pipes
            if (pid := os.fork()) == 0:
                _become_worker(Path(os.fsdecode(folder)), lifeline, [report, *reports.values()])
            os.close(lifeline)
            reports[pid] = report
            _send(report, pid)
        for pid in list(reports):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                _send(reports[pid], os.waitstatus_to_exitcode(status))
                os.close(reports.pop(pid))


def main(preload: list[str]) -> NoReturn:
    gc.disable()
    for name in ("pcgarena.harness.workers.worker", *preload):
        _import(name)
    gc.freeze()
    gc.enable()
    # A thread would not survive the fork. The caller then starts new interpreters.
    if len(list(Path("/proc/self/task").iterdir())) == 1:
        _serve(socket.socket(fileno=0))
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1:])
