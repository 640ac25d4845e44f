"""An old name, until its last callers have moved."""

from pcgarena.verdict.answer import *  # noqa: F403
