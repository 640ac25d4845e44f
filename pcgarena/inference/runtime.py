"""An old name, until its last callers have moved."""

from pcgarena.bundle.runtime import *  # noqa: F403
