"""An old name, until its last callers have moved."""

from pcgarena.verdict.predict import *  # noqa: F403
