"""An old name, until its last callers have moved."""

from pcgarena.verdict.hearing import *  # noqa: F403
