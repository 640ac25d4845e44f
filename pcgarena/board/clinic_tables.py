"""The tables of models at new clinics: clinics' own reports, and the benchmark's sources."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from pcgarena.board import notes
from pcgarena.board.contender import TITLES
from pcgarena.board.loading import Board, is_second_look
from pcgarena.board.names import title_cell
from pcgarena.board.ranking import VERSUS
from pcgarena.board.standings import BEHIND, LEADER, TIED, standings
from pcgarena.clinic.published import Report
from pcgarena.clinic.summary import FEWEST_PATIENTS
from pcgarena.results.tested import Tested
from pcgarena.scoring.intervals import Estimate
from pcgarena.tabular import Cell, Table, cell
from pcgarena.wording import counted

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


def _figures(figures: object) -> dict[str, Any]:
    return {TITLES[name]: getattr(figures, name) for name in FIGURES}


def report_table(report: Report, most: int | None = None) -> Table:
    """The best models first, and then the controls. With `most`, only the best of each."""
    summary, rows = report.summary, []
    for place, (name, model) in enumerate(list(summary.models.items())[:most]):
        why = report.not_blind.get(name)
        test = Cell("not blind", under=[] if is_second_look(report) else [why]) if why else "blind"
        versus = LEADER if place == 0 else TIED if model.tied_with_best else BEHIND
        cells = {"Model": name, "AUC": model.auc, VERSUS: versus, **_figures(model)}
        rows.append({**cells, "no verdict": model.no_verdict, "test": test})
    controls = sorted(summary.controls.items(), key=lambda each: -(each[1].auc.value or 0))
    for column, control in controls[:1] if most else controls:
        cells = {"Model": Cell(f"“{column}” alone", style="yardstick"), "AUC": control.auc}
        rows.append({**cells, VERSUS: summary.standing(column), "test": "control"})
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
        return Cell("undefined", style="heat blank")
    return cell(score, ".2f", shade=2 * score.value - 1, style="heat")


def sources_table(board: Board, task: str, metric: str) -> Table:
    """A heat map of `metric` at each source of a transfer task, beside the scores at home."""
    home, contenders = board.listing(task).home, board.ranked[task]
    common, rows = notes.common_to(contenders), []
    for standing in standings(contenders):
        each = standing.contender
        row = {"": cell(standing.rank, style="rank"), "Model": title_cell(each, task, common)}
        if home in board.ranked:
            scores = Cell("not run", style="blank"), Cell(style="heat")
            if there := board.find(home, each.name):
                # The last class is the disease.
                last, name = there.result.classes[-1], "source_auc" if metric == "auc" else metric
                of_disease = there.mean(name, lambda r, last=last: r.by_class[last].metrics)  # type: ignore[misc]
                scores = cell(there.estimate), shaded(of_disease)
            row[f"At home\n{TITLES[board.ranked_by(home)]}"] = scores[0]
            row[f"At home \n{TITLES[metric]}"] = scores[1]
        away = cell(each.estimate, bold=standing.is_top, style="away")
        row[f"New sources\n{TITLES[each.ranked_by]}"] = away
        for source, part in each.result.by_source.items():
            heading = f"{source.replace('_', ' ')}\nn = {part.count:,}"
            row[heading] = shaded(each.at_source(source, metric))
        rows.append(row)
    return Table.of(rows, notes.about_badges(contenders, signed=False))
