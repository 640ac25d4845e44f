"""Progress and notes go through logging to standard error, and are on unless turned off."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def printable(text: object) -> str:
    """Text that cannot move a terminal's cursor or break a table's row."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def tell(message: object) -> None:
    """Write lines to standard error. A file's name or a heading in them may hold escape codes."""
    print(*map(printable, str(message).split("\n")), sep="\n", file=sys.stderr, flush=True)


class _StandardError(logging.Handler):
    """Writes to whatever standard error is now, since a progress bar stands in for it."""

    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def on_standard_error() -> Iterator[None]:
    log, handler = logging.getLogger("pcgarena"), _StandardError()
    level, propagate = log.level, log.propagate
    log.setLevel(logging.INFO)
    log.propagate = False
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate


@contextmanager
def shown(wanted: bool = True) -> Iterator[None]:
    """Show messages, unless the caller has set up logging to show them or to hide them."""
    log = logging.getLogger("pcgarena")
    if not wanted or log.level or log.isEnabledFor(logging.INFO):
        yield
    else:
        with on_standard_error():
            yield
