"""An old name, until its last callers have moved."""

from pcgarena.bundle.graph import *  # noqa: F403
