"""Moved to `clinic.summary`."""

from pcgarena.clinic.summary import *  # noqa: F403
