"""Give `Evidence` its `decisions` instead."""

from dataclasses import replace

import numpy as np

from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.report import Scores, report


def report_with_decisions(evidence: Evidence, decisions: np.ndarray, ranked_by: str) -> Scores:
    return report(replace(evidence, decisions=decisions), ranked_by)
