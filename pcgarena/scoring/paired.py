"""Import this from `seeds`."""

from pcgarena.scoring.seeds import paired_over_seeds as paired_over_seeds
