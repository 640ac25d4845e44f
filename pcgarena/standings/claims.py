"""Each paper's claims beside what its own protocol, the grouped one and our task gave."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from pcgarena import paths
from pcgarena.models.card import Card
from pcgarena.models.catalogue import load_model
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.standings.board import Board
from pcgarena.standings.contender import UNDEFINED, Contender, direction


class Claim(NamedTuple):
    model: str
    card: Card
    task: str
    metric: str
    # Under the paper's protocol, under that protocol split by patient, and on our task.
    paper_run: Contender | None
    grouped_run: Contender | None
    task_run: Contender | None

    @property
    def claimed(self) -> float:
        return self.card.claims[self.task][self.metric]

    @property
    def reproduced(self) -> Estimate:
        return self.paper_run.metric(self.metric) if self.paper_run else UNDEFINED

    @property
    def grouped(self) -> Estimate:
        """One run serves for both, where the paper already splits by patient."""
        if self.grouped_run:
            return self.grouped_run.metric(self.metric)
        return self.reproduced if self.card.claims_split_by_patient else UNDEFINED

    @property
    def on_task(self) -> Estimate:
        """Our score, with the paper's positive class where it has its own."""
        if self.task_run is None:
            return UNDEFINED
        positive = self.card.claims_positive
        of_class = self.task_run.result.by_class.get(positive)
        if of_class and self.metric in of_class.metrics:
            return self.task_run.mean(self.metric, lambda result: result.by_class[positive].metrics)
        return self.task_run.metric(self.metric)

    @property
    def _runs(self) -> list[Contender]:
        """Those that test the claim. Our task stands in where the protocol has not been run."""
        followed = [run for run in (self.paper_run, self.grouped_run) if run]
        return followed or ([self.task_run] if self.task_run else [])

    @property
    def capped(self) -> bool:
        return any(run.result.capped for run in self._runs)

    @property
    def partial(self) -> bool:
        """Whether some of the protocol's splits were left out."""
        return any(len(run.result.folds) < run.result.total_folds for run in self._runs)

    @property
    def is_headline(self) -> bool:
        """Accuracy, or for a paper that gives none, each figure that it does."""
        return self.metric == "accuracy" or "accuracy" not in self.card.claims[self.task]

    @property
    def leakage(self) -> float | None:
        """What the paper's protocol loses when its split keeps each patient whole."""
        if self.reproduced.value is None or self.grouped.value is None:
            return None
        return self.reproduced.value - self.grouped.value

    @property
    def gap(self) -> float:
        """How far our worst figure under its protocol falls short of the claim."""
        ours = [each.value for each in (self.reproduced, self.grouped) if each.value is not None]
        if not ours and self.on_task.value is not None:
            ours = [self.on_task.value]
        return max((direction(self.metric) * (self.claimed - each) for each in ours), default=0)


@cache
def baselines() -> dict[str, Card]:
    cards = sorted(paths.shipped("baselines").glob("*/model.toml"))
    return {card.parent.name: load_model(card).card for card in cards}


def claims(board: Board) -> list[Claim]:
    """By paper and task, with the main model first."""
    found = []
    for model, card in baselines().items():
        for task, claimed in card.claims.items():
            paper, grouped = (
                board.protocols.get((task, model, name)) for name in ("paper", "paper-grouped")
            )
            if len({run.result.model.fingerprint for run in (paper, grouped) if run}) > 1:
                grouped = None  # They differ in more than the split, so their gap is not leakage.
            ours = board.find(task, model)
            found += [Claim(model, card, task, metric, paper, grouped, ours) for metric in claimed]
    return sorted(found, key=lambda claim: (str(claim.card.paper), claim.task, not claim.card.main))


def largest_gap(found: Iterable[Claim]) -> Claim:
    """Among a paper's claims for its main model."""
    return max(found, key=lambda claim: (claim.card.main, claim.gap, claim.is_headline))


def by_paper(found: Iterable[Claim]) -> list[list[Claim]]:
    """The claims of each paper on each task. The paper that loses most to leakage comes first."""
    papers: dict[tuple[str | None, str], list[Claim]] = {}
    for claim in found:
        papers.setdefault((claim.card.paper, claim.task), []).append(claim)

    def leakage(paper: list[Claim]) -> float:
        return max((c.leakage or 0) if c.card.main and c.is_headline else 0 for c in paper)

    return sorted(papers.values(), key=leakage, reverse=True)


def headlines(found: Sequence[Claim]) -> list[Claim]:
    """One for each paper and task whose protocol was run. Most leakage first, and unknown last."""
    mains = (c for c in found if c.card.main and c.is_headline and c.reproduced.value is not None)
    return sorted(map(largest_gap, by_paper(mains)), key=lambda claim: claim.leakage is None)
