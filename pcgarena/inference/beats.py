"""An old name, until its last callers have moved."""

from pcgarena.verdict.beats import *  # noqa: F403
