"""Import these from their own modules."""

from pcgarena.scoring.evidence import Evidence as Evidence
from pcgarena.scoring.registry import measure as measure
from pcgarena.scoring.roc import ratio as ratio
