"""The files that a model uses from outside its fingerprint, so that a change to one is noticed."""

import hashlib
import os
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pcgarena import paths
from pcgarena.harness.plan.code import is_installed

_SYSTEM = tuple(map(Path, ("/dev", "/etc", "/proc", "/sys", "/usr", sys.prefix, sys.base_prefix)))
_HASHED_BYTES = 16 * 2**20


class OutsideFiles:
    """Notes what this process imports and opens from now on. It cannot be turned off again.

    A file that a library opens in compiled code, and not through Python, is not seen.
    """

    def __init__(self, sources: Sequence[Path]) -> None:
        compiled = Path(os.environ.get("JAX_COMPILATION_CACHE_DIR") or paths.cache())
        self.covered, self.began = (*sources, paths.cache(), compiled, *_SYSTEM), time.time()
        self.modules, self.opened = set(sys.modules), set[str]()
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | os.PathLike):
            self.opened.add(os.fspath(arguments[0]))

    def used(self) -> list[str]:
        new = (module for name, module in list(sys.modules.items()) if name not in self.modules)
        names = {getattr(module, "__dict__", {}).get("__file__") for module in new} | self.opened
        # Most are the cache's, and comparing text is far quicker than comparing paths.
        cached = f"{paths.cache()}{os.sep}"
        files = {
            Path(n).absolute() for n in names if isinstance(n, str) and not n.startswith(cached)
        }
        return sorted(str(file) for file in files if self._matters(file))

    def _matters(self, file: Path) -> bool:
        if is_installed(file) or any(map(file.is_relative_to, self.covered)):
            return False
        if "__pycache__" in file.parts or file.parent.suffix in (".egg-info", ".dist-info"):
            return False
        # What was written since the fold began is the fold's own output.
        return os.path.isfile(file) and file.stat().st_mtime < self.began  # noqa: PTH113


def _stamp(file: Path) -> str:
    if not file.is_file():
        return ""
    facts = file.stat()
    if facts.st_size > _HASHED_BYTES:
        return f"{facts.st_size} {facts.st_mtime_ns}"
    return hashlib.sha256(file.read_bytes()).hexdigest()


def stamps(files: Iterable[str]) -> dict[str, str]:
    """Each file's hash, or its size and time of change if it is large. Empty if it has gone."""
    return {name: _stamp(Path(name)) for name in files}
