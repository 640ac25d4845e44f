"""The tables of models at new clinics: clinics' own reports, and the benchmark's sources."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from pcgarena.reports import notes
from pcgarena.reports.names import title_cell
from pcgarena.reports.wording import TITLES, counted
from pcgarena.results.clinic_summary import FEWEST_PATIENTS, Figures
from pcgarena.results.clinics import Report, Tested
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.standings.board import Board
from pcgarena.standings.contender import Contender
from pcgarena.standings.ranking import BEHIND, LEADER, TIED, standings
from pcgarena.table import Cell, Column, Row, Table

FIGURES = ("auc", "sensitivity", "specificity")
_ABOUT_A_REPORT = (
    "Intervals are 95%. Each row is compared with the leader patient by patient, so a higher score "
    "can be surely behind while a lower one is not. Sensitivity and specificity are at each "
    "model's own threshold. “No verdict” counts the patients who would be told “cannot tell” or "
    "“no heartbeat found”. The scores include them. A control never hears the heart."
)
_ABOUT_GROUPS = (
    "A figure is blank if the group lacks the ill or the healthy patients that it needs, or if it "
    f"would give away the results of fewer than {FEWEST_PATIENTS}."
)
_VERSUS = "against the leader"


def _figures(figures: Figures) -> dict[str, Any]:
    return {TITLES[name]: getattr(figures, name) for name in FIGURES}


def report_table(report: Report, most: int | None = None) -> Table:
    """The best models first, and then the controls. With `most`, only the best of each."""
    summary, rows = report.summary, []
    for place, (name, model) in enumerate(list(summary.models.items())[:most]):
        why = report.not_blind.get(name)
        test = Cell("not blind", under=[why]) if why else "blind"
        versus = LEADER if place == 0 else TIED if model.tied_with_best else BEHIND
        cells = {"Model": name, "AUC": model.auc, _VERSUS: versus, **_figures(model)}
        rows.append(Row({**cells, "no verdict": model.no_verdict, "test": test}))
    controls = sorted(summary.controls.items(), key=lambda each: -(each[1].auc.value or 0))
    for column, control in controls[:1] if most else controls:
        versus = "not clearly behind" if control.rivals_best else ""
        cells = {"Model": f"“{column}” alone", "AUC": control.auc, _VERSUS: versus}
        rows.append(Row({**cells, "test": "control"}, yardstick=True))
    return Table.of(rows, [_ABOUT_A_REPORT])


def groups_table(report: Report, model: str, columns: Sequence[str] = ()) -> Table:
    """One model in each group of patients, by these columns or by all."""
    by = report.summary.models[model].by
    rows = [
        {"Group": f"{column}: {name}", "Patients": group.patients, **_figures(group)}
        for column in columns or by
        for name, group in by[column].items()
    ]
    return Table.of(rows, [_ABOUT_GROUPS])


def _told_apart(named: Sequence[tuple[str, str]]) -> list[str]:
    """Each name, with the start of its hash wherever the name stands for two things."""
    counts = Counter(name for name, _ in set(named))
    return [f"{name}@{digest[:8]}" if counts[name] > 1 else name for name, digest in named]


def tests_table(runs: Sequence[Tested]) -> Table:
    models = _told_apart([(run.model, run.sha256) for run in runs])
    tasks = _told_apart([(run.task.name, run.task.fingerprint) for run in runs])
    rows = []
    for run, model, name in zip(runs, models, tasks, strict=True):
        caveats = [*run.caveats, *(["synthetic data"] if run.task.synthetic else [])]
        if run.heard and not run.caveats:
            caveats.append(f"trained on {counted(run.heard, 'recording')} of these")
        task = Cell(name, under=[f"{counted(run.count, run.unit)}, {run.made}"])
        rows.append({"Model": Cell(model, under=caveats), "task": task, **_figures(run)})
    return Table.of(rows)


def shaded(score: Estimate) -> Cell:
    """Blue above 0.5 and orange below, deeper with the distance."""
    if score.value is None:
        return Cell(text="undefined")
    return Cell.of(score, shade=2 * score.value - 1)


def _at_home(home: Contender | None, metric: str) -> dict[str, Any]:
    """Its score at home, and `metric` for the last class, which is the disease."""
    if home is None:
        return {"home": Cell(text="not run"), "disease at home": None}
    disease, name = home.result.classes[-1], "source_auc" if metric == "auc" else metric
    score = home.mean(name, lambda result: result.by_class[disease].metrics)
    return {"home": home.estimate, "disease at home": shaded(score)}


def sources_table(board: Board, task: str, metric: str) -> Table:
    """A heat map of `metric` at each source of a transfer task, beside the scores at home."""
    home, contenders = board.listing(task).home, board.ranked[task]
    common, sources, rows = notes.common_to(contenders), contenders[0].result.by_source, []
    for standing in standings(contenders):
        each = standing.contender
        cells = {"rank": standing.rank, "Model": title_cell(each, task, common)}
        if home in board.ranked:
            cells |= _at_home(board.find(home, each.name), metric)
        cells["away"] = Cell.of(each.estimate, bold=standing.is_top)
        cells |= {f"at {source}": shaded(each.at_source(source, metric)) for source in sources}
        rows.append(Row(cells, each.is_control))
    at_home = TITLES[board.ranked_by(home)] if home in board.ranked else ""
    columns = [
        Column("rank", "", style="rank"),
        Column("Model", style="name"),
        Column("home", "At home", detail=at_home),
        Column("disease at home", "At home", ".2f", TITLES[metric], style="heat"),
        Column("away", "New sources", detail=TITLES[board.ranked_by(task)], style="away"),
    ]
    for name, part in sources.items():
        title = name.replace("_", " ")
        columns.append(Column(f"at {name}", title, ".2f", f"n = {part.count:,}", style="heat"))
    return Table.of(rows, notes.about_badges(contenders, signed=False), columns=columns)
