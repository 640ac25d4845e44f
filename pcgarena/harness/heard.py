"""An old name."""
# ruff: noqa: F401

from pcgarena.harness.bundles import NO_EXACT_COPY
from pcgarena.harness.bundles import count_trained_on as count_heard
