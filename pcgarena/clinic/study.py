"""Everything that is found at one clinic, from the opinions that `predict` would have."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from pcgarena.bundle.files import Bundle
from pcgarena.clinic import fitting
from pcgarena.clinic.cohort import ABNORMAL, NORMAL, Cohort
from pcgarena.clinic.controls import Control, controls_of, of_the_files
from pcgarena.clinic.summary import Adapted, AtSensitivity, Figures, Predictive
from pcgarena.data import PUBLIC
from pcgarena.harness.bundles import count_trained_on
from pcgarena.scoring.intervals import Estimate, auc_estimate, estimate, of_shares, share
from pcgarena.scoring.roc import auc
from pcgarena.tasks.bands import Column
from pcgarena.verdict.answer import SUSPECT, Opinion, visit_of

# A model works here if its AUC's whole interval is above this. It is a convention, not a standard.
WORKS_FROM = 0.7


class Patients:
    """What one model makes of the patients who have some recordings, from those alone."""

    def __init__(self, model: "Model", kept: np.ndarray, told: Sequence[str]) -> None:
        self._cohort = cohort = model.cohort
        self._who, visits = cohort.count(kept) > 0, [set[str]() for _ in cohort.names]
        for at in np.flatnonzero(kept):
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


class Model:
    """One model at the clinic. `opinions` has one for each recording."""

    # The best model's AUC less this one's.
    behind: Estimate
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
    def tied_with_best(self) -> bool:
        return (self.behind.low or 0) <= 0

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


class Answers(NamedTuple):
    """For one recording: each model's opinion, and its last hidden features if they are wanted."""

    opinions: Sequence[Opinion]
    features: Sequence[np.ndarray] = ()


class Study:
    """`answers` follows the cohort's rows. `diagnoses` are the columns that are no controls."""

    def __init__(
        self,
        cohort: Cohort,
        bundles: Mapping[str, Bundle],
        answers: Sequence[Answers],
        columns: Sequence[Column],
        diagnoses: Sequence[str] = (),
        sensitivity: float | None = None,
        prevalence: float | None = None,
    ) -> None:
        self.cohort, self.sensitivity, self.prevalence = cohort, sensitivity, prevalence
        self.columns = [column for column in columns if len(column.groups) > 1]
        self.undivided = [column.name for column in columns if len(column.groups) == 1]
        self.diagnoses = [column.name for column in self.columns if column.name in diagnoses]
        # A recording in which the default model hears a murmur was good enough to judge.
        doubts = (each.opinions[0].doubt for each in answers)
        self.doubts = [None if doubt == SUSPECT else doubt for doubt in doubts]
        self.judged, models = np.array([doubt is None for doubt in self.doubts]), []
        for at, (name, bundle) in enumerate(bundles.items()):
            models.append(model := Model(name, bundle, [x.opinions[at] for x in answers], cohort))
            model.advise(sensitivity, prevalence)
            if answers[0].features:
                sums = np.zeros((len(cohort.ill), len(answers[0].features[at])))
                np.add.at(sums, cohort.patient, [each.features[at] for each in answers])
                means = sums / np.bincount(cohort.patient)[:, None]
                model.adapted = fitting.adapt(cohort, model.all.scores, means)
        # The best first. Of two with one AUC, that is the one whose own threshold serves better.
        self.models = sorted(
            models, key=lambda m: (-m.all.aucs[0], -m.all.found.mean() - m.all.spared.mean())
        )
        self.best, aucs = self.models[0], np.array([model.all.aucs for model in self.models])
        for model in self.models:
            model.behind = estimate(aucs[0] - model.all.aucs)
        # By how much the winner of a resample does better there than on all the patients.
        self.flattery = float((aucs.max(axis=0) - aucs[aucs.argmax(axis=0), 0])[1:].mean())
        public = {entry.sha256 for corpus in PUBLIC for entry in corpus.entries}
        self.public_recordings = sum(row.sha256 in public for row in cohort.rows)
        trained = (bundle.manifest.synthetic for bundle in bundles.values())
        self.synthetic = cohort.task.card.synthetic or any(trained)

    @cached_property
    def controls(self) -> list[Control]:
        files = (column for column in of_the_files(self.cohort) if len(column.groups) > 1)
        columns = {column.name: column for column in (*files, *self.columns)}
        scored = [column for name, column in columns.items() if name not in self.diagnoses]
        return controls_of(self.cohort, scored, self.best.all.scores)
