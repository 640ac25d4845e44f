"""Each paper's claims beside what its own protocol, the grouped one and our task gave."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from pcgarena import paths
from pcgarena.models.card import Card
from pcgarena.models.catalogue import load_model
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import UNDEFINED, Entry


class Claim(NamedTuple):
    paper: str
    task: str
    model: str
    main: bool
    metric: str
    claimed: float
    # Each is UNDEFINED if it has not been run.
    reproduced: Estimate
    grouped: Estimate
    on_task: Estimate
    notes: str
    # Whether a run under the paper's protocol was budget-capped, or left out some of its splits.
    capped: bool = False
    partial: bool = False

    @property
    def card(self) -> Card:
        return baselines()[self.model]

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


@cache
def baselines() -> dict[str, Card]:
    cards = sorted(paths.shipped("baselines").glob("*/model.toml"))
    return {card.parent.name: load_model(card).card for card in cards}


def _notes(runs: dict[str, Entry | None], metric: str) -> list[str]:
    notes = []
    for name, entry in runs.items():
        if entry is None:
            continue
        result, facts = entry.result, []
        if len(result.folds) < result.total_folds:
            facts.append(f"{len(result.folds)} of {result.total_folds} splits")
        if result.capped:
            facts.append(f"capped at {result.training[0].steps} steps")
        all_files = result.protocol.all_files if result.protocol else None
        if (everything := (all_files or {}).get(metric, UNDEFINED).value) is not None:
            facts.append(f"{everything:.3f} over all files")
        if facts:
            notes.append(f"{name}: {', '.join(facts)}")
    return notes


def _on_task(entry: Entry | None, metric: str, positive: str) -> Estimate:
    """Our score, with the paper's positive class where it has its own."""
    if entry is None:
        return UNDEFINED
    of_class = entry.result.by_class.get(positive)
    if of_class and metric in of_class.metrics:
        return entry.mean(metric, lambda result: result.by_class[positive].metrics)
    return entry.metric(metric)


def _claims_of(board: Board, model: str, task: str) -> list[Claim]:
    card, ours = baselines()[model], board.find(task, model)
    paper, grouped = (board.protocols.get((task, model, p)) for p in ("paper", "paper-grouped"))
    same = paper if card.claims_split_by_patient and not grouped else None
    followed = [entry.result for entry in (paper, grouped) if entry]
    capped = any(result.capped for result in followed)
    partial = any(len(result.folds) < result.total_folds for result in followed)
    found = []
    for metric, claimed in card.claims[task].items():
        notes = _notes({"reproduced": paper, "grouped": grouped, "task": ours}, metric)
        if same:
            notes.append("grouped: the same run")
        first, second = (e.metric(metric) if e else UNDEFINED for e in (paper, grouped or same))
        scores = first, second, _on_task(ours, metric, card.claims_positive)
        about = str(card.paper), task, model, card.main, metric
        found.append(Claim(*about, claimed, *scores, "; ".join(notes), capped, partial))
    return found


def claims(board: Board) -> list[Claim]:
    """By paper and task, with the main model first."""
    found = [
        claim
        for model, card in baselines().items()
        for task in card.claims
        for claim in _claims_of(board, model, task)
    ]
    return sorted(found, key=lambda claim: (claim.paper, claim.task, not claim.main))


def headlines(found: Sequence[Claim]) -> list[Claim]:
    """The main models' claims that were run under both protocols, by paper, most leakage first."""
    mains = [c for c in found if c.main and c.is_headline and c.leakage is not None]
    mains.sort(key=lambda claim: -(claim.leakage or 0))
    papers = [claim.paper for claim in mains]
    return sorted(mains, key=lambda claim: papers.index(claim.paper))
