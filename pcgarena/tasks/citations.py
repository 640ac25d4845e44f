"""BibTeX for the benchmark and for the corpora that it scores on."""

from collections.abc import Iterable

from pcgarena import __version__
from pcgarena.tasks.shipped import credits_of
from pcgarena.tasks.task import Task

_BENCHMARK = f"""@misc{{pcgarena,
  author = {{{{The pcgarena developers}}}},
  title = {{{{pcgarena}}: a patient-grouped benchmark for heart-sound classification}},
  howpublished = {{Software, version {__version__}}},
  year = {{2026}}
}}"""


def bibtex(tasks: Iterable[Task | None]) -> str:
    """The benchmark, and each corpus that one of the tasks uses."""
    cited = (credit.bibtex for task in tasks if task for credit in credits_of(task.card))
    return "\n\n".join([_BENCHMARK, *dict.fromkeys(cited)]) + "\n"
