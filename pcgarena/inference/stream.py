"""An old name, until its last callers have moved."""

from pcgarena.verdict.stream import *  # noqa: F403
