"""The answer in plain words, with which the report and the command begin."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcgarena.clinic.controls import Control, tells_apart
from pcgarena.clinic.study import Model, Study
from pcgarena.reports.wording import counted, listed
from pcgarena.scoring.bootstrap import Estimate

# A model works here if its AUC's whole interval is above this. It is a convention, not a standard.
WORKS_FROM = 0.7
# With fewer patients of either kind, even a perfect AUC's exact interval reaches below that line,
# or below chance. Resampling a nearly perfect one would claim more than that.
_FEWEST_TO_WORK, _FEWEST_TO_BEAT_CHANCE = 11, 6
WORKS, ABOVE_CHANCE, UNPROVEN = "works", "beats chance", "unproven"
_ABOUT_AUC = (
    "The AUC is the chance that a patient with the disease scores higher than one without: 0.5 is "
    "a coin toss, and 1 is perfect. Brackets hold the 95% interval."
)
_FEW_PATIENTS, _MOST_NAMES = 30, 12


class Finding(NamedTuple):
    lead: str
    rest: str = ""
    is_warning: bool = False


def standing(model: Model, ill: np.ndarray) -> str:
    low, fewest = model.figures.auc.low or 0, min(ill.sum(), (~ill).sum())
    if low >= WORKS_FROM and fewest >= _FEWEST_TO_WORK:
        return WORKS
    return ABOVE_CHANCE if low > 0.5 and fewest >= _FEWEST_TO_BEAT_CHANCE else UNPROVEN


def written(each: Estimate, form: str = ".2f") -> str:
    if each.value is None:
        return "unknown"
    ends = "" if each.low is None else f" ({each.low:{form}} to {each.high:{form}})"
    return f"{each.value:{form}}{ends}"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def _names(models: Sequence[Model]) -> str:
    names = [model.name for model in models]
    rest = [f"{len(names) - _MOST_NAMES} more"] if len(names) > _MOST_NAMES + 1 else []
    return listed(names[:_MOST_NAMES] + rest if rest else names)


def findings(study: Study) -> list[Finding]:
    """What would make the scores mislead comes first."""
    parts = (_shortcuts, _not_a_test, _which_work, _ties, _decisions, _adapting, _limits)
    found = [finding for part in parts for finding in part(study)]
    first = next(at for at, finding in enumerate(found) if "AUC" in finding.rest)
    found[first] = found[first]._replace(rest=f"{found[first].rest} {_ABOUT_AUC}")
    return found


def _shortcuts(study: Study) -> Iterator[Finding]:
    rivals = [control for control in study.controls if control.rivals_best]
    if not rivals:
        return
    first, best = rivals[0], study.best
    how = "beats every model" if (first.lead.value or 0) < 0 else "does about as well as any model"
    rest = (
        f"Without listening to a heart, it tells the patients with the disease from the others "
        f"with an AUC of {written(first.auc)}. The best model, {best.name}, has "
        f"{written(best.figures.auc)}. The two kinds of patient differ in more than their hearts, "
        f"so a model's score here may come from that difference. {_within(first, best)}"
    )
    if others := [f"“{control.name}”" for control in rivals[1:]]:
        rest += f" No model is clearly better than {listed(others)} either."
    yield Finding(f"“{first.name}” alone {how}.", rest, is_warning=True)


def _within(control: Control, best: Model) -> str:
    if control.best_within.value is None:
        return "No group of that column holds both kinds, so these data cannot separate the two."
    if tells_apart(control.own_within):
        return (
            f"Within bands of that column, {best.name} has {written(control.best_within)}. That "
            f"does not clear it, since the column still has {written(control.own_within)} there."
        )
    return (
        f"Among patients who are alike in that column, {best.name} has an AUC of "
        f"{written(control.best_within)}."
    )


def _not_a_test(study: Study) -> Iterator[Finding]:
    count = len(study.cohort.rows)
    if study.synthetic:
        yield Finding("Synthetic data is involved.", "This says nothing about real hearts.", True)
    if heard := [model for model in study.models if model.heard]:
        who = "Every model was" if len(heard) == len(study.models) > 1 else _was(heard)
        most = max(model.heard or 0 for model in heard)
        rest = (
            f"{who} trained on {most:,} of these {count:,} recordings. Expect lower scores on "
            "new patients."
        )
        yield Finding("This is not a test.", rest, True)
    elif study.public_recordings:
        rest = (
            f"{study.public_recordings:,} of these {count:,} recordings are in the benchmark's own "
            "corpora, whose scores were looked at while some of the models were designed."
        )
        yield Finding("This is not a blind test.", rest, True)
    if unknown := [model for model in study.models if model.heard is None]:
        rest = f"It is not known which recordings {_was(unknown)} trained on."
        yield Finding("This may not be a test.", rest, True)


def _was(models: Sequence[Model]) -> str:
    return f"{_names(models)} {'was' if len(models) == 1 else 'were'}"


def _which_work(study: Study) -> Iterator[Finding]:
    best, total = study.best, len(study.models)
    work, weak, unproven = (
        [model for model in study.models if standing(model, study.cohort.ill) == each]
        for each in (WORKS, ABOVE_CHANCE, UNPROVEN)
    )
    if work:
        verb = "works" if len(work) == 1 else "work"
        lead = f"{len(work)} of the {total} models {verb} here: {_names(work)}."
        lead = lead if total > 1 else f"{best.name} works here."
    else:
        lead = f"{'No model is' if total > 1 else f'{best.name} is not'} shown to work here."
    rest = [
        f"{f'The best, {best.name},' if total > 1 else 'It'} has an AUC of "
        f"{written(best.figures.auc)}. A model “works” if all of its interval is above "
        f"{WORKS_FROM}, with at least {_FEWEST_TO_WORK} patients of each kind."
    ]
    if weak:
        rest.append(f"Better than chance, but not surely that good: {_names(weak)}.")
    if unproven and total > 1:
        rest.append(f"{counted(len(unproven), 'model')} may be no better than chance.")
    yield Finding(lead, " ".join(rest))


def _ties(study: Study) -> Iterator[Finding]:
    best, *others = study.models
    if not others:
        return
    if tied := [model for model in others if model.tied_with_best]:
        rest = "With other patients from this clinic, their order could change."
        yield Finding(f"{best.name} cannot be told apart from {_names(tied)}.", rest)
    else:
        rest = f"It leads {others[0].name}, the next, by {written(others[0].behind)} in AUC."
        yield Finding(f"{best.name} is clearly ahead of the others.", rest)
    by = f"about {study.flattery:.2f}" if study.flattery >= 0.005 else "less than 0.01"
    yield Finding(
        f"Picking the best of {len(study.models)} flatters the winner.",
        f"It wins partly by luck, which adds {by} to its AUC here. Confirm your choice on new "
        "patients before you rely on it.",
    )


def _decisions(study: Study) -> Iterator[Finding]:
    best, ill = study.best, study.cohort.ill
    found, alarms = best.flagged[ill].sum(), best.flagged[~ill].sum()
    yield Finding(
        f"As it comes, {best.name} finds {found:,} of the {ill.sum():,} patients with the disease, "
        f"and wrongly flags {alarms:,} of the {(~ill).sum():,} without.",
        f"That is a sensitivity of {written(best.figures.sensitivity, '.0%')} and a specificity of "
        f"{written(best.figures.specificity, '.0%')}.",
    )
    if tuned := best.at_sensitivity:
        yield Finding(
            f"To find {percent(tuned.target)} of them, set its threshold to {best.threshold:.15g}.",
            "On patients who had no part in choosing it, a threshold found in this way gave a "
            f"sensitivity of {written(tuned.sensitivity, '.0%')} and a specificity of "
            f"{written(tuned.specificity, '.0%')}.",
        )
    if values := best.predictive:
        yield Finding(
            f"Where {percent(values.prevalence)} of patients have the disease, "
            f"{written(values.ppv, '.1%')} of those whom it flags would have it.",
            f"Of those whom it clears, {written(values.npv, '.1%')} would be free of it. These are "
            f"its predictive values at {'that' if tuned else 'its own'} threshold.",
        )


def effect(model: Model) -> str:
    """What adapting did."""
    gain = model.adapted.gain if model.adapted else Estimate(value=None, low=None, high=None)
    return (
        "helped" if (gain.low or 0) > 0 else "hurt" if (gain.high or 0) < 0 else "no clear change"
    )


def _adapting(study: Study) -> Iterator[Finding]:
    best = study.best
    if not best.adapted:
        return
    did = {"helped": "helped", "hurt": "hurt"}.get(effect(best), "did not clearly help")
    gain = written(best.adapted.gain, "+.2f")
    rest = f"A small head, fitted on your other patients, changed its AUC by {gain}."
    if len(study.models) > 1:
        helped = [model for model in study.models if effect(model) == "helped"]
        rest += f" It helped {len(helped) or 'none'} of the {len(study.models)} models"
        rest += f": {_names(helped)}." if helped else "."
    if shortcut := next((each for each in study.controls if each.beats_chance), None):
        rest += (
            f" A head may learn a shortcut and not the disease: “{shortcut.name}” alone has an AUC "
            f"of {written(shortcut.auc)}."
        )
    yield Finding(f"Adapting {did} {best.name}.", rest)


def _limits(study: Study) -> Iterator[Finding]:
    cohort, best = study.cohort, study.best
    if unjudged := int((~study.heard.judged).sum()):
        yield Finding(
            f"{unjudged:,} of the {len(cohort.rows):,} recordings could not be judged.",
            f"In use, {best.name} would give no verdict for "
            f"{counted(int(best.no_verdict.sum()), 'patient')}. The scores still count them, "
            "since leaving out the hard cases would flatter every model.",
        )
    if cohort.copies:
        yield Finding(
            f"{counted(cohort.copies, 'recording')} {'is' if cohort.copies == 1 else 'are'} the "
            "same as another.",
            "Patients who share a recording count as one, who has the disease if either does. If "
            "a file was copied by mistake, take it out and make the task again. "
            "“pcgarena task new” names the copies.",
        )
    if not cohort.has_patient_ids:
        rest = "Each counts as a patient. If some are of one patient, the intervals are too narrow."
        yield Finding("Some recordings have no patient id.", rest, True)
    ill, healthy = int(cohort.ill.sum()), int((~cohort.ill).sum())
    if min(ill, healthy) < _FEW_PATIENTS:
        rest = f"With {ill:,} who have the disease and {healthy:,} without, figures are rough."
        yield Finding("These are few patients.", rest)
