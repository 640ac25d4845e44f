"""BibTeX, until the clinic imports it from tasks."""

from pcgarena.tasks.citations import bibtex as bibtex
