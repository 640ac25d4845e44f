"""Each paper's claims beside what its own protocol, the grouped one and our task gave."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from pcgarena import paths
from pcgarena.board.badges import CAPPED, SIGNS
from pcgarena.board.chart import GREEN, GREY, ORANGE, Chart, Look, Strip, bare
from pcgarena.board.contender import TITLES, Contender, direction, paper_of
from pcgarena.board.loading import Board
from pcgarena.models.card import Card
from pcgarena.models.catalogue import load_model
from pcgarena.scoring.intervals import UNDEFINED, Estimate
from pcgarena.tabular import Cell, Table

# It shares the first page with the badges' signs, so it must be none of them.
PARTIAL = "#"
_GROUPED = Look("split by patient")
_STAGES = (
    Look("claimed", GREY, "square"),
    Look("reproduced", ORANGE, "ring"),
    _GROUPED,
    Look("on our task, untuned", GREEN, "diamond"),
)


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
    def stages(self) -> dict[Look, Estimate]:
        scores = bare(self.claimed), self.reproduced, self.grouped, self.on_task
        return dict(zip(_STAGES, scores, strict=True))

    @property
    def name(self) -> str:
        return f"{self.card.title}, {TITLES[self.metric]}"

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


def headline_of(found: Iterable[Claim]) -> Claim:
    """Of a paper's claims, the one that every page judges it by."""
    return max(found, key=lambda claim: (claim.card.main, claim.is_headline, claim.gap))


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
    mains = [
        each for each in map(headline_of, by_paper(found)) if each.reproduced.value is not None
    ]
    return sorted(mains, key=lambda claim: claim.leakage is None)


def in_words(claim: Claim) -> str:
    said = f"{claim.card.title} claims {claim.claimed:.1%} {TITLES[claim.metric]}"
    if claim.reproduced.value is not None:
        said += f". Under its protocol we get {claim.reproduced.value:.1%}"
        if claim.grouped_run and claim.grouped.value is not None:
            said += f", and {claim.grouped.value:.1%} when split by patient"
    elif claim.on_task.value is not None:
        said += f", and scores {claim.on_task.value:.1%} on our task, untuned"
    return f"{said}, but our training was cut short" if claim.capped else said


def about_headline(found: Sequence[Claim]) -> str:
    """Which figure the paper is judged by, and any other that we fall further short of."""
    first = headline_of(found)
    worst = max(found, key=lambda claim: (claim.card.main, claim.gap))
    said = "A paper is judged by its main model's accuracy, or if it gives none, by the "
    said += "figure that we do worst on."
    if worst.gap > max(0, first.gap):
        points = f"{100 * worst.gap:.0f} points"
        return f"{said} Our largest shortfall is in {TITLES[worst.metric]}, at {points}."
    return f"{said} Our score is above the claim." if first.gap < 0 else said


def about_runs(claim: Claim) -> str:
    """Where our runs fall short of the paper's, as in "reproduced: 1 of 10 splits"."""
    runs = {"reproduced": claim.paper_run, "grouped": claim.grouped_run, "task": claim.task_run}
    notes = []
    for name, result in ((name, run.result) for name, run in runs.items() if run):
        facts, protocol = [], result.protocol
        if len(result.folds) < result.total_folds:
            facts.append(f"{len(result.folds)} of {result.total_folds} splits")
        if result.capped:
            facts.append(f"capped at {result.training[0].steps} steps")
        if result.lacks_tracks:
            facts.append("without the Michigan tracks")
        if (
            protocol
            and (everything := (protocol.all_files or {}).get(claim.metric, UNDEFINED)).value
        ):
            units = "windows" if protocol.unit == "window" else "files"
            facts.append(f"{everything.value:.3f} over all {units}")
        if facts:
            notes.append(f"{name}: {', '.join(facts)}")
    if claim.paper_run and not claim.grouped_run and claim.card.claims_split_by_patient:
        notes.append("grouped: the same run")
    return "; ".join(notes)


def claims_table(found: Sequence[Claim]) -> Table:
    lines = [
        [Cell(claim.name, under=[about_runs(claim)]), *claim.stages.values()] for claim in found
    ]
    return Table(["Model", *(look.name for look in _STAGES)], lines)


def _scores(claim: Claim) -> list[tuple[Look, Estimate]]:
    """Only the score that is split by patient is drawn on its interval."""
    return [(k, score if k is _GROUPED else bare(score.value)) for k, score in claim.stages.items()]


def paper_chart(found: Sequence[Claim]) -> Chart:
    """Each model's headline figure, and every figure of the main model."""
    strips = [Strip(c.name, _scores(c)) for c in found if c.is_headline or c.card.main]
    return Chart(strips, percent=True, joined=True)


def headlines_chart(found: Sequence[Claim]) -> Chart:
    """All three stages follow the paper's protocol. Our tasks have other classes and units."""
    strips = []
    for claim in found:
        title, scores = paper_of(claim.card), _scores(claim)[:3]
        if claim.metric != "accuracy":
            title += f", {TITLES[claim.metric]}"
        elif sum(other.card.paper == claim.card.paper for other in found) > 1:
            title += f", {claim.task}"
        signs = (SIGNS[CAPPED] if claim.capped else "") + (PARTIAL if claim.partial else "")
        steps = ("n/a" if s.value is None else f"{100 * s.value:.1f}" for _, s in scores)
        strips.append(Strip(f"{title} {signs}".strip(), scores, " → ".join(steps)))
    return Chart(strips, "Accuracy, unless named", percent=True, joined=True)
