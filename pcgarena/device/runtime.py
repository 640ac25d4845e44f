"""The name of the output that gives the phases of the heart. Submissions import it from here."""

from pcgarena.bundle.runtime import PHASES_OUTPUT

__all__ = ["PHASES_OUTPUT"]
