"""Moved to `clinic.published` and `results.tested`."""

from pcgarena.clinic.published import *  # noqa: F403
from pcgarena.results.tested import Tested, keep_test, local_tests  # noqa: F401
