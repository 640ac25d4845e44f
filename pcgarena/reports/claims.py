"""The papers' claims beside our figures: the sentences, the table and the chart."""

from collections.abc import Sequence
from dataclasses import replace

from pcgarena.reports.chart import BLUE, GREEN, GREY, ORANGE, Axis, Chart, Point, Series, Shape
from pcgarena.reports.notes import SIGNS
from pcgarena.reports.wording import TITLES, sentence
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.standings.badges import CAPPED
from pcgarena.standings.claims import Claim
from pcgarena.standings.contender import UNDEFINED, paper_of
from pcgarena.table import Table

# It shares the first page with the badges' signs, so it must be none of them.
PARTIAL = "#"
_STAGES: dict[str, tuple[str, Shape]] = {
    "claimed": (GREY, "square"),
    "reproduced": (ORANGE, "ring"),
    "split by patient": (BLUE, "circle"),
    "on our task": (GREEN, "diamond"),
}


def _stages(claim: Claim) -> dict[str, Estimate]:
    claimed = Estimate(value=claim.claimed, low=None, high=None)
    return dict(
        zip(_STAGES, (claimed, claim.reproduced, claim.grouped, claim.on_task), strict=True)
    )


def headline(claim: Claim) -> str:
    said = f"{claim.card.title} claims {claim.claimed:.1%} {TITLES[claim.metric]}"
    if claim.reproduced.value is not None:
        said += f". Under its protocol we get {claim.reproduced.value:.1%}"
        if claim.grouped_run and claim.grouped.value is not None:
            said += f", and {claim.grouped.value:.1%} when split by patient"
    elif claim.on_task.value is not None:
        said += f", and scores {claim.on_task.value:.1%} on our task"
    return f"{said}, but our training was cut short" if claim.capped else said


def about_runs(claim: Claim) -> str:
    """Where our runs fall short of the paper's, as in "reproduced: 1 of 10 splits"."""
    runs = {"reproduced": claim.paper_run, "grouped": claim.grouped_run, "task": claim.task_run}
    notes = []
    for name, result in ((name, run.result) for name, run in runs.items() if run):
        facts = []
        if len(result.folds) < result.total_folds:
            facts.append(f"{len(result.folds)} of {result.total_folds} splits")
        if result.capped:
            facts.append(f"capped at {result.training[0].steps} steps")
        all_files = result.protocol.all_files if result.protocol else None
        if (everything := (all_files or {}).get(claim.metric, UNDEFINED).value) is not None:
            facts.append(f"{everything:.3f} over all files")
        if facts:
            notes.append(f"{name}: {', '.join(facts)}")
    if claim.paper_run and not claim.grouped_run and claim.card.claims_split_by_patient:
        notes.append("grouped: the same run")
    return "; ".join(notes)


def run_notes(found: Sequence[Claim]) -> dict[str, str]:
    """Each note once, under the models that it holds for, and the metric if it holds for one."""
    holders: dict[str, dict[str, None]] = {}
    for claim in found:
        name, note = claim.card.title, about_runs(claim)
        if any(about_runs(other) != note for other in found if other.model == claim.model):
            name += f" ({TITLES[claim.metric]})"
        holders.setdefault(note, {})[name] = None
    return {", ".join(names): sentence(note) for note, names in holders.items() if note}


def _name(claim: Claim) -> str:
    return f"{claim.card.title}, {TITLES[claim.metric]}"


def claims_table(found: Sequence[Claim]) -> Table:
    return Table.of({"Model": _name(claim), **_stages(claim)} for claim in found)


def _chart(found: Sequence[Claim], stages: Sequence[str], title: str) -> Chart:
    """Only the score that is split by patient is drawn on its interval."""
    rows = [f"{claim.model} {claim.task} {claim.metric}" for claim in found]
    points: dict[str, list[Point]] = {stage: [] for stage in stages}
    falls = []
    for row, claim in zip(rows, found, strict=True):
        values = []
        for stage, score in _stages(claim).items():
            if stage in stages and score.value is not None:
                ends = (score.low, score.high) if stage == "split by patient" else (None, None)
                points[stage].append(Point(score.value, row, *ends))
                values.append(score.value)
        falls.append(Point(claim.claimed, row, min(values), max(values)))
    series = [Series(stage, points[stage], *_STAGES[stage]) for stage in stages]
    return Chart([Series("", falls, GREY, None), *series], Axis(title, form=".0%"), rows=rows)


def paper_chart(found: Sequence[Claim]) -> Chart:
    """Each model's headline figure, and every figure of the main model."""
    shown = [claim for claim in found if claim.is_headline or claim.card.main]
    return replace(_chart(shown, list(_STAGES), ""), titles=list(map(_name, shown)))


def headlines_chart(found: Sequence[Claim]) -> Chart:
    """All three stages follow the paper's protocol. Our tasks have other classes and units."""
    titles, figures = [], []
    for claim in found:
        title = paper_of(claim.card)
        if claim.metric != "accuracy":
            title += f", {TITLES[claim.metric]}"
        elif sum(other.card.paper == claim.card.paper for other in found) > 1:
            title += f", {claim.task}"
        signs = (SIGNS[CAPPED] if claim.capped else "") + (PARTIAL if claim.partial else "")
        titles.append(f"{title} {signs}".strip())
        values = claim.claimed, claim.reproduced.value, claim.grouped.value
        figures.append(" → ".join("n/a" if v is None else f"{100 * v:.1f}" for v in values))
    chart = _chart(found, list(_STAGES)[:3], "Accuracy, unless named")
    return replace(chart, titles=titles, figures=figures)
