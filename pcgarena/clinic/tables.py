"""The tables and charts of a clinic's report."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pcgarena.clinic.columns import Column as Detail
from pcgarena.clinic.findings import WORKS_FROM, effect, standing, written
from pcgarena.clinic.study import Group, Model, Study
from pcgarena.clinic.summary import FEWEST_PATIENTS
from pcgarena.reports.chart import COLOURS, GREY, ORANGE, Axis, Chart, Level, Point, Series
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.table import Cell, Column, Table

_CURVE_POINTS = 400
_FORMS = {
    "AUC": ".2f",
    "Sensitivity": ".0%",
    "Specificity": ".0%",
    "Positive predictive value": ".1%",
    "Negative predictive value": ".1%",
}


def _table(rows: Sequence[dict[str, object]], *notes: str, **forms: str) -> Table:
    columns = [Column(name, form=form) for name, form in (_FORMS | forms).items()]
    return Table.of(rows, notes, columns=columns)


def patients(study: Study) -> Table:
    cohort, rows = study.cohort, []
    counts, unjudged = cohort.count(cohort.everything), cohort.count(~study.heard.judged)
    kinds = {
        f"With the disease (labelled {', '.join(cohort.diseases)})": cohort.ill,
        f"Without it (labelled {', '.join(cohort.healthy)})": ~cohort.ill,
        "All": np.ones(len(counts), bool),
    }
    for name, who in kinds.items():
        rows.append((name, int(who.sum()), int(counts[who].sum()), int(unjudged[who].sum())))
    reasons = Counter(doubt.reason for doubt in study.heard.doubts if doubt)
    why = "; ".join(f"{count:,} because {reason}" for reason, count in reasons.most_common())
    notes = [f"Not judged: {why}."] if why else []
    if left_out := set(cohort.task.classes) - {*cohort.healthy, *cohort.diseases}:
        notes.append(f"Recordings labelled {', '.join(sorted(left_out))} are left out.")
    return Table.of_lines(("", "Patients", "Recordings", "Recordings not judged"), rows, notes)


def ranking(study: Study) -> Chart:
    def points(tied: bool) -> list[Point]:
        aucs = {m.name: m.figures.auc for m in study.models if m.tied_with_best == tied}
        return [Point(auc.value or 0, name, auc.low, auc.high) for name, auc in aucs.items()]

    levels = [
        Level("chance", 0.5),
        Level(f"works: the interval is above {WORKS_FROM}", WORKS_FROM, COLOURS[2]),
    ]
    if study.controls and (control := study.controls[0]).beats_chance:
        levels.append(Level(f"“{control.name}” alone", control.auc.value or 0, ORANGE))
    lowest = min(0.4, *(model.figures.auc.low or 0 for model in study.models))
    return Chart(
        [
            Series("the best, and those tied with it", points(True)),
            Series("behind", points(False), GREY),
        ],
        Axis("AUC", (float(np.floor(10 * lowest) / 10), 1)),
        rows=[model.name for model in study.models],
        figures=[written(model.figures.auc) for model in study.models],
        levels=levels,
    )


def _rates(model: Model) -> dict[str, object]:
    return {"Sensitivity": model.figures.sensitivity, "Specificity": model.figures.specificity}


def decisions(study: Study) -> Table:
    ill, judged = study.cohort.ill, study.heard.judged
    clear = study.group(judged).figures if judged.any() and not judged.all() else {}
    rows = []
    for model in study.models:
        own = model.bundle.manifest.threshold
        under = [standing(model, ill), *([] if own is None else [f"threshold {own:g}"])]
        row: dict[str, object] = {"Model": Cell(model.name, under=under), "AUC": model.figures.auc}
        row |= _rates(model) | {
            "Found": int((model.flagged & ill).sum()),
            "Missed": int((~model.flagged & ill).sum()),
            "False alarms": int((model.flagged & ~ill).sum()),
            "Cleared": int((~model.flagged & ~ill).sum()),
            "No verdict": int(model.no_verdict.sum()),
        }
        rows.append(row | {"AUC if judged": clear[model.name].auc} if clear else row)
    notes = [
        "“Found” and “missed” count the patients with the disease, and “false alarms” and "
        "“cleared” those without. “No verdict” counts those among all four who would in use be "
        "told “cannot tell” or “no heartbeat found”."
    ]
    if clear:
        notes.append("“AUC if judged” leaves out the recordings that could not be judged.")
    return _table(rows, *notes, **{"AUC if judged": ".2f"})


def roc_points(scores: np.ndarray, ill: np.ndarray) -> list[Point]:
    order = np.argsort(-scores, kind="stable")
    ends = np.flatnonzero(np.append(np.diff(scores[order]) != 0, True))
    ends = ends[np.unique(np.linspace(0, len(ends) - 1, _CURVE_POINTS).round().astype(int))]
    found = ill[order].cumsum()[ends]
    alarms = (ends + 1 - found) / (~ill).sum()
    return [Point(0, 0), *map(Point, alarms.tolist(), (found / ill.sum()).tolist())]


def roc(study: Study, models: Sequence[Model]) -> Chart:
    ill, series = study.cohort.ill, []
    for model, colour in zip(models, COLOURS, strict=False):
        series.append(Series(model.name, roc_points(model.scores, ill), colour, None, "solid"))
        point = Point(model.flagged[~ill].mean(), model.flagged[ill].mean(), hint=model.name)
        series.append(Series("", [point], colour))
    across = Axis("False alarms (1 - specificity)", (0, 1), form=".0%")
    return Chart(series, across, Axis("Sensitivity", (0, 1), form=".0%"), diagonal=True)


def controls(study: Study) -> Table:
    within, rows = f"AUC of {study.best.name} within its groups", []
    for control in study.controls:
        reading = "a shortcut, but weaker" if control.beats_chance else "no sign of a shortcut"
        reading = "rivals the best model" if control.rivals_best else reading
        cell = Cell(reading, bold=control.rivals_best)
        rows.append(
            {
                "Column": control.name,
                "AUC": control.auc,
                "Reading": cell,
                within: control.best_within,
            }
        )
    return _table(rows, **{within: ".2f"})


def _share(each: Estimate, count: int) -> Cell:
    if each.value is None or each.low is None:
        return Cell(text="-")
    signs, ends = "†" if count < FEWEST_PATIENTS else "", f"{each.low:.0%} to {each.high:.0%}"
    return Cell(each.value, text=f"{each.value:.0%}", under=[ends], signs=signs)


def _both(group: Group, model: Model) -> list[Cell]:
    each = group.figures[model.name]
    return [_share(each.sensitivity, group.ill), _share(each.specificity, group.healthy)]


def by_group(study: Study, detail: Detail, models: Sequence[Model]) -> Table:
    """A row for each group, and two columns for each of a few models."""
    lines = [
        (name, group.ill, group.healthy, *(cell for m in models for cell in _both(group, m)))
        for name, group in study.by(detail).items()
    ]
    rates = [(m.name, rate) for m in models for rate in ("sensitivity", "specificity")]
    return _with_details(
        [("Group", ""), ("With", "disease"), ("Without", "disease"), *rates], lines
    )


def by_model(study: Study, detail: Detail) -> Table:
    """A row for each model, and two columns for each group."""
    groups = study.by(detail)
    lines = [
        (model.name, *(cell for group in groups.values() for cell in _both(group, model)))
        for model in study.models
    ]
    rates = [(name, rate) for name in groups for rate in ("sensitivity", "specificity")]
    return _with_details([("Model", ""), *rates], lines)


def _with_details(header: Sequence[tuple[str, str]], lines: Sequence[Sequence[object]]) -> Table:
    table = Table.of_lines([title for title, _ in header], lines)
    details = zip(table.columns, header, strict=True)
    return Table([column._replace(detail=detail) for column, (_, detail) in details], table.rows)


def thresholds(study: Study) -> Table:
    rows = []
    for model in study.models:
        row: dict[str, object] = {"Model": model.name}
        if tuned := model.at_sensitivity:
            row["Threshold"] = Cell(model.threshold, text=f"{model.threshold:.15g}")
            row |= {"Sensitivity": tuned.sensitivity, "Specificity": tuned.specificity}
        else:
            row |= _rates(model)
        if values := model.predictive:
            row |= {
                "Positive predictive value": values.ppv,
                "Negative predictive value": values.npv,
            }
        rows.append(row)
    return _table(rows)


def adapting(study: Study) -> Table:
    rows: list[dict[str, object]] = [
        {
            "Model": m.name,
            "AUC with a head": m.adapted.auc,
            "Change": m.adapted.gain,
            "Reading": effect(m),
        }
        for m in study.models
        if m.adapted
    ]
    return _table(rows, **{"AUC with a head": ".2f", "Change": "+.2f"})
