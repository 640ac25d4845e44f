"""Each paper's claims beside what its own protocol, the grouped one and our task gave."""

from functools import cache
from statistics import median
from typing import NamedTuple

from pcgarena import paths
from pcgarena.board.entries import Board, Entry
from pcgarena.models.card import Card
from pcgarena.models.catalogue import load_model

_SWAPPED = {"sensitivity": "specificity", "specificity": "sensitivity"}


class Claim(NamedTuple):
    paper: str
    task: str
    model: str
    main: bool
    metric: str
    claimed: float
    reproduced: float | None
    grouped: float | None
    on_task: float | None
    notes: str

    @property
    def is_headline(self) -> bool:
        """Accuracy, or for a paper that gives none, each figure that it does."""
        return (
            self.metric == "accuracy" or "accuracy" not in baselines()[self.model].claims[self.task]
        )


@cache
def baselines() -> dict[str, Card]:
    cards = sorted(paths.shipped("baselines").glob("*/model.toml"))
    return {card.parent.name: load_model(card).card for card in cards}


def _notes(runs: dict[str, Entry | None], metric: str) -> str:
    notes = []
    for name, entry in runs.items():
        if entry is None:
            continue
        result, facts = entry.result, []
        if len(result.folds) < result.total_folds:
            facts.append(f"{len(result.folds)} of {result.total_folds} splits")
        if result.capped:
            facts.append(f"capped at {result.training[0].steps} steps")
        everything = (
            result.protocol and result.protocol.all_files and result.protocol.all_files.get(metric)
        )
        if everything and everything.value is not None:
            facts.append(f"{everything.value:.3f} over all files")
        notes += [f"{name}: {', '.join(facts)}"] * bool(facts)
    return "; ".join(notes)


def _value(entry: Entry | None, metric: str) -> float | None:
    return None if entry is None else entry.result.metrics[metric].value


def claims(board: Board) -> list[Claim]:
    """By paper and task, with the main model first."""
    found = []
    for model, card in baselines().items():
        for task, figures in card.claims.items():
            paper, grouped = (
                board.protocols.get((task, model, p)) for p in ("paper", "paper-grouped")
            )
            ours = board.find(task, model)
            # Alam et al. take normal as the positive class, and the task takes the disease.
            swapped = card.paper == "alam2018"
            # They also split by patient, so there one run serves as both.
            same = paper if swapped and not grouped else None
            for metric, claimed in figures.items():
                on_task = _value(ours, _SWAPPED.get(metric, metric) if swapped else metric)
                values = claimed, _value(paper, metric), _value(grouped or same, metric), on_task
                notes = _notes({"reproduced": paper, "grouped": grouped, "task": ours}, metric)
                if same:
                    notes = "; ".join(filter(None, [notes, "grouped: the same run"]))
                found.append(Claim(str(card.paper), task, model, card.main, metric, *values, notes))
    return sorted(found, key=lambda claim: (claim.paper, claim.task, not claim.main))


def fall(found: list[Claim]) -> tuple[float, Claim, int] | None:
    """From claimed accuracy to that on our task: the median fall, the largest, and how many."""
    falls = {
        c: c.claimed - c.on_task for c in found if c.metric == "accuracy" and c.on_task is not None
    }
    return (
        (median(falls.values()), max(falls, key=falls.__getitem__), len(falls)) if falls else None
    )
