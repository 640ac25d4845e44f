"""Everything that is found at one clinic, from the opinions that `predict` would have."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property

import numpy as np

from pcgarena.bundle.files import Bundle
from pcgarena.clinic import fitting
from pcgarena.clinic.cohort import ABNORMAL, CLASS, NORMAL, Cohort
from pcgarena.clinic.controls import controls_of, of_the_files
from pcgarena.clinic.summary import Adapted, AtSensitivity, Figures, Predictive
from pcgarena.data import PUBLIC
from pcgarena.harness.bundles import count_trained_on
from pcgarena.scoring.intervals import Estimate, auc_estimate, estimate, of_shares, share
from pcgarena.scoring.roc import auc
from pcgarena.verdict.answer import SUSPECT, Opinion, visit_of

# A model works here if its AUC's whole interval is above this. It is a convention, not a standard.
WORKS_FROM = 0.7
# For one recording: each model's opinion, and its last hidden features if they are wanted.
Answers = tuple[Sequence[Opinion], Sequence[np.ndarray]]


class Patients:
    """What one model makes of the patients who have some recordings, from those alone."""

    def __init__(self, model: "TriedModel", kept: np.ndarray, told: Sequence[str]) -> None:
        self._cohort = cohort = model.cohort
        self._who, visits = cohort.count(kept) > 0, [set[str]() for _ in cohort.names]
        for at in np.flatnonzero(kept).tolist():
            visits[cohort.patient[at]].add(told[at])
        self.verdicts = np.array([model.verdict(frozenset(each)) for each in visits if each])
        highest = np.zeros(len(visits))
        np.maximum.at(highest, cohort.patient[kept], model.scores[kept])
        self.scores, self.ill = highest[self._who], cohort.ill_in(kept)[self._who]
        self.flagged = self.verdicts == ABNORMAL
        self.no_verdict = int((~np.isin(self.verdicts, (NORMAL, ABNORMAL))).sum())
        self.found, self.spared = self.flagged[self.ill], ~self.flagged[~self.ill]
        self.sensitivity, self.specificity = share(self.found), share(self.spared)

    @cached_property
    def aucs(self) -> np.ndarray:
        """On these patients, and then on each resample of all the clinic's."""
        return self._cohort.resamples.of(lambda each: auc(self.scores, self.ill, each), self._who)

    @cached_property
    def figures(self) -> Figures:
        found = auc_estimate(self.aucs, self.ill)
        return Figures(auc=found, sensitivity=self.sensitivity, specificity=self.specificity)


class TriedModel:
    """One model at the clinic. `opinions` has one for each recording."""

    # The best model's AUC less this one's.
    behind: Estimate
    tied_with_best: bool
    threshold: float | None = None
    at_threshold: Patients | None = None
    at_sensitivity: AtSensitivity | None = None
    predictive: Predictive | None = None
    adapted: Adapted | None = None

    def __init__(self, name: str, bundle: Bundle, opinions: list[Opinion], cohort: Cohort) -> None:
        self.name, self.bundle, self.opinions, self.cohort = name, bundle, opinions, cohort
        # No threshold flags a recording that has no heartbeat.
        self.scores = np.array([each.score * each.heartbeat for each in opinions])
        self._told = [each.verdict(bundle.manifest) for each in opinions]
        self.verdict = cache(self._verdict)
        self.all = self.among(cohort.everything)
        self.auc = self.all.figures.auc
        self.works, self.beats_chance = ((self.auc.low or 0) > low for low in (WORKS_FROM, 0.5))
        # How many of the recordings it was trained on, if it says, and how many set its threshold.
        self.trained_on = count_trained_on(bundle.manifest, cohort.rows)
        chosen_on = set(bundle.manifest.threshold_chosen_on)
        self.chosen_on = sum(row.sha256[:16] in chosen_on for row in cohort.rows)

    @property
    def why_no_threshold(self) -> str:
        if self.beats_chance:
            return "scores too many of the ill at 0, as it does where it finds no heartbeat"
        return "is not shown to beat chance here"

    def _verdict(self, told: frozenset[str]) -> str:
        """For a patient whose recordings got these verdicts."""
        manifest = self.bundle.manifest
        verdict = visit_of({each: each for each in told}, manifest).verdict
        return dict(zip(manifest.classes, (NORMAL, ABNORMAL), strict=True)).get(verdict, verdict)

    def among(self, kept: np.ndarray, threshold: float | None = None) -> Patients:
        if threshold is None:
            return Patients(self, kept, self._told)
        manifest = self.bundle.manifest.with_threshold(threshold)
        return Patients(self, kept, [each.verdict(manifest) for each in self.opinions])

    def advise(self, target: float | None, prevalence: float | None) -> None:
        """Choose a threshold, if one is worth having, and work out the predictive values."""
        cohort, scores, ill = self.cohort, self.all.scores, self.cohort.ill
        flagged = self.all.flagged.copy()
        if target and self.beats_chance and (chosen := fitting.threshold_for(scores, ill, target)):
            self.threshold, self.at_threshold = chosen, self.among(cohort.everything, chosen)
            for held in (cohort.folds == fold for fold in np.unique(cohort.folds)):
                by_others = fitting.threshold_for(scores[~held], ill[~held], target)
                flagged[held] = self.among(held[cohort.patient], by_others).flagged
            self.at_sensitivity = AtSensitivity(
                target=target, sensitivity=share(flagged[ill]), specificity=share(~flagged[~ill])
            )
        if prevalence:
            odds, both = prevalence / (1 - prevalence), (flagged[ill], ~flagged[~ill])
            ppv = of_shares(lambda sens, spec: odds * sens / (odds * sens + 1 - spec), *both)
            npv = of_shares(lambda sens, spec: spec / (spec + odds * (1 - sens)), *both)
            self.predictive = Predictive(prevalence=prevalence, ppv=ppv, npv=npv)


class Study:
    """`answers` follows the cohort's rows. `diagnoses` are the columns that are no controls."""

    def __init__(
        self,
        cohort: Cohort,
        bundles: Mapping[str, Bundle],
        answers: Sequence[Answers],
        diagnoses: Sequence[str] = (),
        sensitivity: float | None = None,
        prevalence: float | None = None,
    ) -> None:
        self.cohort, self.sensitivity, self.prevalence = cohort, sensitivity, prevalence
        self.columns = [column for column in cohort.columns if len(column.groups) > 1]
        details, (opinions, features) = cohort.task.details, zip(*answers, strict=True)
        stated = {*diagnoses, *details.diagnoses} | ({CLASS} - set(details.columns))
        self.diagnoses = [column.name for column in self.columns if column.name in stated]
        # A recording in which the default model hears a murmur was good enough to judge.
        self.doubts = [None if each[0].doubt == SUSPECT else each[0].doubt for each in opinions]
        self.judged, models = np.array([doubt is None for doubt in self.doubts]), []
        for at, (name, bundle) in enumerate(bundles.items()):
            models.append(
                model := TriedModel(name, bundle, [each[at] for each in opinions], cohort)
            )
            model.advise(sensitivity, prevalence)
            if features[0]:
                model.adapted = fitting.adapt(cohort, model.all.scores, [x[at] for x in features])
        # The best first. Of two with one AUC, that is the one whose own threshold serves better.
        models.sort(key=lambda m: (-m.all.aucs[0], -m.all.found.mean() - m.all.spared.mean()))
        self.models, self.best, aucs = models, models[0], np.array([m.all.aucs for m in models])
        for model in self.models:
            model.behind = estimate(aucs[0] - model.all.aucs)
            model.tied_with_best = (model.behind.low or 0) <= 0
        # By how much the winner of a resample does better there than on all the patients.
        self.flattery = float((aucs.max(axis=0) - aucs[aucs.argmax(axis=0), 0])[1:].mean())
        public = {entry.sha256 for corpus in PUBLIC for entry in corpus.entries}
        self.public_recordings = sum(row.sha256 in public for row in cohort.rows)
        trained = (bundle.manifest.synthetic for bundle in bundles.values())
        self.synthetic = cohort.task.card.synthetic or any(trained)
        files = (column for column in of_the_files(cohort) if len(column.groups) > 1)
        columns = {column.name: column for column in (*files, *self.columns)}
        scored = [column for name, column in columns.items() if name not in self.diagnoses]
        self.controls = controls_of(cohort, scored, self.best.all.scores)
