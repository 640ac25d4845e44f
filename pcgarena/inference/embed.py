"""An old name, until its last callers have moved."""

from pcgarena.bundle.embed import *  # noqa: F403
