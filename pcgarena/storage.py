"""Writing that a crash, a full disk or a second process cannot corrupt."""

import hashlib
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from pcgarena import paths
from pcgarena.errors import ArenaError


def digest(*parts: object) -> str:
    """Sixteen hexadecimal digits that identify any JSON-compatible values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yield a scratch path, and rename the file or folder made there to `target` on success."""
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".partial-{uuid.uuid4().hex[:8]}")
    try:
        yield scratch
        if scratch.is_dir():
            remove(target)
        scratch.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(scratch)):
            raise OSError(error.errno, error.strerror, str(target)) from error
        raise
    finally:
        remove(scratch)


def require_writable(file: Path) -> None:
    """Refuse a file that could not be written, before the long work that is to fill it."""
    nearest = next(folder for folder in file.absolute().parents if os.path.lexists(folder))
    try:
        if file.is_dir():
            raise ArenaError(f"Cannot write {file}: it is a folder.")
        if not nearest.is_dir():
            raise ArenaError(f"Cannot write {file}: {nearest} is not a folder.")
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=nearest) as trial:
            # Each name that is still to be made, in case this file system refuses it.
            for name in set(file.absolute().relative_to(nearest).parts) - {".."}:
                Path(trial, name).touch()
    except OSError as error:
        raise ArenaError(f"Cannot write {file}: {error.strerror}.") from error


def require_output(
    file: Path, is_ours: Callable[[Path], object], reads: Iterable[Path] = ()
) -> None:
    """The rule for every output: it replaces no file that the command reads or did not write.

    `is_ours` says from a file's contents whether the same command wrote it. If it cannot read the
    file, the answer is no.
    """
    require_writable(file)
    if not file.exists() or not file.stat().st_size:
        return
    if any(each.exists() and file.samefile(each) for each in reads):
        raise ArenaError(f"Cannot write {file}: this command reads it. Choose another name.")
    with suppress(Exception):  # A stranger's file may fail a reader in any way.
        if is_ours(file):
            return
    raise ArenaError(
        f"Cannot write {file}: it holds something that this command did not write. "
        "Choose another name, or move that file away."
    )


def starts_with(text: str) -> Callable[[Path], bool]:
    """For `require_output`: know our own file by how it starts."""
    return lambda file: file.read_bytes().startswith(text.encode())


def write_files(files: dict[Path, str | bytes]) -> None:
    """Write files that belong together. None is replaced until all are safely on disk."""
    if not files:
        return
    (target, content), *rest = files.items()
    with staged(target) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
        write_files(dict(rest))


def write_file(target: Path, content: str | bytes) -> None:
    write_files({target: content})


@dataclass(frozen=True)
class Outputs:
    """A command's files that cannot be known by their form, since users make and edit the like.

    The cache has an empty file for each, named by a hash of its contents.
    """

    command: str

    def require(self, file: Path, reads: Iterable[Path] = ()) -> None:
        require_output(file, lambda old: self._receipt(old).exists(), reads)

    def write(self, files: dict[Path, str | bytes]) -> None:
        write_files(files)
        with suppress(OSError):  # With no receipt, a later run only asks for another name.
            for file in files:
                write_file(self._receipt(file), b"")

    def _receipt(self, file: Path) -> Path:
        with file.open("rb") as opened:
            sha256 = hashlib.file_digest(opened, "sha256").hexdigest()
        return paths.cache("written", self.command, sha256)


def lock(target: Path) -> FileLock:
    """A lock on making `target`. The system releases it if its holder dies."""
    target.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(target.with_name(f"{target.name}.lock"))
