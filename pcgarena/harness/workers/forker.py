"""A process that imports a model's libraries once, and forks a worker for each fold.

Importing takes longer than training a small model. The forker never runs a model's code, so each
worker starts as clean as a new interpreter would. It reads a job's folder from each line of
standard input and answers with the worker's process id. When a worker ends, its exit status is
written to `out/status`. This is for Linux only, where forking after these imports is safe.
"""

import gc
import json
import os
import select
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn


def _import(name: str) -> None:
    """Import a module, or what `from module import thing` would."""
    # A name that cannot be imported is the model's mistake, and its worker will report it.
    with suppress(Exception):
        try:
            import_module(name)
        except ModuleNotFoundError:
            home, _, thing = name.rpartition(".")
            getattr(import_module(home), thing)


def _become_worker(folder: Path, lifeline: int, unused: tuple[int, ...]) -> NoReturn:
    from pcgarena.harness.workers import worker

    try:
        os.setsid()
        log = os.open(folder / "log.txt", os.O_WRONLY | os.O_APPEND)
        for source, target in ((lifeline, 0), (log, 1), (log, 2)):
            os.dup2(source, target)
        for descriptor in (lifeline, log, *unused):
            os.close(descriptor)
        worker.main(folder)
    finally:
        os._exit(1)


def _report_ended(folders: dict[int, Path]) -> None:
    from pcgarena.storage import write_file

    for pid in list(folders):
        ended, status = os.waitpid(pid, os.WNOHANG)
        if ended:
            with suppress(OSError):
                write_file(folders.pop(pid) / "out/status", str(os.waitstatus_to_exitcode(status)))


def main(preload: list[str]) -> NoReturn:
    answers = os.dup(1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    gc.disable()
    for name in ("pcgarena.harness.workers.worker", *preload):
        _import(name)
    gc.freeze()
    gc.enable()
    if len(list(Path("/proc/self/task").iterdir())) > 1:
        os._exit(1)  # A thread would not survive the fork. The caller starts new interpreters.
    # Only this process holds the writing end, so its workers leave when it does.
    lifeline, held = os.pipe()
    folders: dict[int, Path] = {}
    while True:
        if select.select([sys.stdin], [], [], 0.02)[0]:
            if not (line := sys.stdin.readline()):
                os._exit(0)
            folder = Path(json.loads(line))
            if (pid := os.fork()) == 0:
                _become_worker(folder, lifeline, (held, answers))
            folders[pid] = folder
            os.write(answers, f"{pid}\n".encode())
        _report_ended(folders)


if __name__ == "__main__":
    main(sys.argv[1:])
