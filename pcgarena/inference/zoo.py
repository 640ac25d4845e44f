"""An old name, until its last callers have moved."""

from pcgarena.bundle.zoo import *  # noqa: F403
