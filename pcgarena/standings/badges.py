"""Badges: what a reader should know about a result before trusting its score.

Pages and exports call them marks. In the code, a mark is only what results/marks.py verifies.
"""

from collections.abc import Iterable, Sequence

from pcgarena.results import Result
from pcgarena.standings.fitting import never_fitted

CONTROL = "control"
REIMPLEMENTED = "our reimplementation"
CAPPED = "budget-capped"
ONE_SEED = "seed 0 only"
UNFITTED = "never fitted its training set"
PRETRAINED = "pretrained"
VERIFIED = "verified"
SELF_REPORTED = "self-reported"
UNVERIFIED = "unverified"
OUTSIDE_DATA = "outside data"
TUNED_ON = "tuned on"


def of(seeds: Sequence[Result], verified: bool, local: bool) -> list[str]:
    """The badges of a model's results on one task."""
    first = seeds[0]
    card, is_control = first.model.card, first.model.role == "control"
    pretrained = card.pretraining or card.pretrained_on
    # A pretrained baseline runs its paper's own weights, so we did not rebuild it.
    rebuilt = (card.first_author or card.citation) and not pretrained
    earned = {
        CONTROL: is_control,
        CAPPED: any(result.capped for result in seeds),
        UNFITTED: sum(map(never_fitted, seeds)) > len(seeds) / 2,
        PRETRAINED: pretrained,
        VERIFIED: verified,
        SELF_REPORTED: not verified,
        UNVERIFIED: local,
        OUTSIDE_DATA: card.outside_data,
        TUNED_ON: first.tuned_on,
        REIMPLEMENTED: first.model.role == "baseline" and rebuilt,
        ONE_SEED: len(seeds) == 1 and not (is_control or first.ignores_seed),
    }
    return [badge for badge, holds in earned.items() if holds]


def shared(rows: Iterable[Sequence[str]]) -> list[str]:
    """The badges that every model carries, which are said once and left off the rows."""
    models = [row for row in rows if CONTROL not in row]
    return [badge for badge in models[0] if all(badge in row for row in models)] if models else []
