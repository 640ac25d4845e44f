"""BibTeX for the benchmark and for the corpora that it scores on."""

from collections.abc import Iterable

from pcgarena import __version__
from pcgarena.tasks.task import Task

_BENCHMARK = f"""@misc{{pcgarena,
  author = {{{{The pcgarena developers}}}},
  title = {{{{pcgarena}}: a patient-grouped benchmark for heart-sound classification}},
  howpublished = {{Software, version {__version__}}},
  year = {{2026}}
}}"""

CORPORA = {
    "circor2022": r"""@article{oliveira2022circor,
  author = {Oliveira, J. and Renna, F. and Costa, P. D. and others},
  title = {The {CirCor DigiScope} Dataset: From Murmur Detection to Murmur Classification},
  journal = {IEEE Journal of Biomedical and Health Informatics},
  volume = {26},
  number = {6},
  pages = {2524--2535},
  year = {2022},
  doi = {10.1109/JBHI.2021.3137048}
}

@article{reyna2023murmur,
  author = {Reyna, M. A. and Kiarashi, Y. and Elola, A. and others},
  title = {Heart murmur detection from phonocardiogram recordings:
           The {George B. Moody PhysioNet Challenge} 2022},
  journal = {PLOS Digital Health},
  volume = {2},
  number = {9},
  pages = {e0000324},
  year = {2023},
  doi = {10.1371/journal.pdig.0000324}
}""",
    "physionet2016": r"""@article{liu2016open,
  author = {Liu, C. and Springer, D. and Li, Q. and others},
  title = {An open access database for the evaluation of heart sound algorithms},
  journal = {Physiological Measurement},
  volume = {37},
  number = {12},
  pages = {2181--2213},
  year = {2016},
  doi = {10.1088/0967-3334/37/12/2181}
}""",
    "pascal": r"""@misc{bentley2011pascal,
  author = {Bentley, P. and Nordehn, G. and Coimbra, M. and Mannor, S.},
  title = {The {PASCAL} {Classifying Heart Sounds Challenge} 2011 ({CHSC2011}) Results},
  howpublished = {http://www.peterjbentley.com/heartchallenge/index.html},
  year = {2011}
}""",
    "yaseen2018": r"""@article{yaseen2018classification,
  author = {Yaseen and Son, G.-Y. and Kwon, S.},
  title = {Classification of Heart Sound Signal Using Multiple Features},
  journal = {Applied Sciences},
  volume = {8},
  number = {12},
  pages = {2344},
  year = {2018},
  doi = {10.3390/app8122344}
}""",
}


def bibtex(tasks: Iterable[Task | None]) -> str:
    """The benchmark, and each corpus that one of the tasks uses."""
    used = {corpus for task in tasks if task for corpus in task.card.corpora}
    return "\n\n".join([_BENCHMARK, *(text for k, text in CORPORA.items() if k in used)]) + "\n"
