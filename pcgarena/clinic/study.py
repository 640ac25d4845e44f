"""Everything that is found at one clinic, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcgarena.clinic import thresholds
from pcgarena.clinic.adapting import adapt
from pcgarena.clinic.cohort import ABNORMAL, NORMAL, Cohort
from pcgarena.clinic.columns import Column, columns_of
from pcgarena.clinic.controls import Control, controls_of
from pcgarena.clinic.listening import Heard
from pcgarena.clinic.resampling import PAIRED, Resampler, figures
from pcgarena.clinic.summary import Adapted, AtSensitivity, Figures, Predictive
from pcgarena.data import PUBLIC
from pcgarena.harness.heard import count_heard
from pcgarena.inference.answer import CANNOT_TELL, NO_HEARTBEAT
from pcgarena.inference.bundle import Bundle
from pcgarena.scoring.bootstrap import Draws, Estimate, estimate


@dataclass(frozen=True)
class Model:
    """One model at the clinic. Its arrays run over the patients."""

    name: str
    bundle: Bundle
    scores: np.ndarray
    # By the bundle's own threshold, whether or not the recordings could be judged.
    flagged: np.ndarray
    # What `predict` would tell each patient.
    verdicts: np.ndarray
    figures: Figures
    # The best model's AUC less this one's.
    behind: Estimate
    # The recordings that it was trained on. None if its bundle does not say.
    heard: int | None
    threshold: float | None
    at_sensitivity: AtSensitivity | None
    predictive: Predictive | None
    adapted: Adapted | None

    @property
    def tied_with_best(self) -> bool:
        return (self.behind.low or 0) <= 0

    @property
    def no_verdict(self) -> np.ndarray:
        return ~np.isin(self.verdicts, (NORMAL, ABNORMAL))


@dataclass(frozen=True)
class Group:
    """The patients who have some recordings, scored on those alone."""

    ill: int
    healthy: int
    figures: dict[str, Figures]

    @property
    def patients(self) -> int:
        return self.ill + self.healthy


class Study:
    def __init__(
        self,
        cohort: Cohort,
        bundles: Mapping[str, Bundle],
        heard: Heard,
        sensitivity: float | None = None,
        prevalence: float | None = None,
    ) -> None:
        self.cohort, self.heard, self._bundles = cohort, heard, bundles
        self.sensitivity, self.prevalence = sensitivity, prevalence
        self.columns, self.unused_columns = columns_of(cohort)
        self._resampler, self._groups = Resampler(cohort.ill), dict[bytes, Group]()
        self._scores = cohort.pool(heard.scores)
        self._flagged = self._decide(self._scores)
        self._draws = self._resampler.draws(self._scores, self._flagged)
        self._aucs = np.array([draws[PAIRED] for draws in self._draws])
        # Of models with one AUC, the better is that whose own threshold serves better.
        decided = [draws["sensitivity"][0] + draws["specificity"][0] for draws in self._draws]
        order, verdicts = np.lexsort((-np.array(decided), -self._aucs[:, 0])), self._verdicts()
        # The best first.
        self.models = [self._model(at, order[0], verdicts[:, at]) for at in order]

    @property
    def best(self) -> Model:
        return self.models[0]

    @cached_property
    def controls(self) -> list[Control]:
        return controls_of(self.cohort, self.columns, self.best.scores, self._resampler)

    @cached_property
    def flattery(self) -> float:
        """By how much the winner of a resample does better there than on all the patients."""
        resampled = self._aucs[:, 1:]
        winners = resampled.argmax(axis=0)
        return max(0.0, float((resampled.max(axis=0) - self._aucs[winners, 0]).mean()))

    @cached_property
    def public_recordings(self) -> int:
        """How many recordings are exact copies of ones in the benchmark's corpora."""
        public = {entry.sha256 for corpus in PUBLIC for entry in corpus.entries}
        return sum(row.sha256 in public for row in self.cohort.rows)

    @property
    def synthetic(self) -> bool:
        trained = (bundle.manifest.synthetic for bundle in self._bundles.values())
        return self.cohort.task.card.synthetic or any(trained)

    def group(self, recordings: np.ndarray) -> Group:
        """Every model's figures on the recordings of a mask, which holds at least one."""
        if (key := recordings.tobytes()) not in self._groups:
            among, scores = (
                self.cohort.among(recordings),
                self.cohort.pool(self.heard.scores, recordings),
            )
            draws = self._resampler.draws(scores, self._decide(scores), among)
            each = dict(zip(self._bundles, map(figures, draws), strict=True))
            self._groups[key] = Group(int(among[1].sum()), int((~among[1]).sum()), each)
        return self._groups[key]

    def by(self, column: Column) -> dict[str, Group]:
        return {name: self.group(recordings) for name, recordings in column.groups.items()}

    def _decide(self, scores: np.ndarray) -> np.ndarray:
        both = np.stack([1 - scores, scores], axis=-1)
        manifests = (bundle.manifest for bundle in self._bundles.values())
        return np.column_stack([m.decide(both[:, at]) for at, m in enumerate(manifests)]) == 1

    def _verdicts(self) -> np.ndarray:
        """As `predict --visit` has it: a finding stands, but only clear recordings can clear."""
        cohort, heard = self.cohort, self.heard
        verdicts = np.full(self._scores.shape, NO_HEARTBEAT, object)
        if heard.heartbeat.any():
            patients = cohort.among(heard.heartbeat)[0]
            doubted = cohort.count(~heard.judged)[patients, None] > 0
            found = self._decide(cohort.pool(heard.in_use, heard.heartbeat))
            verdicts[patients] = np.where(found, ABNORMAL, np.where(doubted, CANNOT_TELL, NORMAL))
        return verdicts

    def _model(self, at: int, best: int, verdicts: np.ndarray) -> Model:
        name, bundle = list(self._bundles.items())[at]
        scores, draws, folds = self._scores[:, at], self._draws[at], self.cohort.folds
        threshold = at_sensitivity = adapted = None
        decided: Draws = draws
        if self.sensitivity and folds is not None:
            tuned = thresholds.tune(scores, self.cohort.ill, folds, self.sensitivity)
            decided = self._resampler.draws(scores[:, None], tuned.flagged[:, None])[0]
            threshold, at_sensitivity = (
                tuned.threshold,
                AtSensitivity(
                    target=self.sensitivity,
                    sensitivity=estimate(decided["sensitivity"]),
                    specificity=estimate(decided["specificity"]),
                ),
            )
        if self.heard.features and folds is not None:
            adapted = adapt(scores, self.heard.features[at], folds, self._resampler)
        prevalence = self.prevalence
        return Model(
            name,
            bundle,
            scores,
            self._flagged[:, at],
            verdicts,
            figures(draws),
            behind=estimate(self._aucs[best] - self._aucs[at]),
            heard=count_heard(bundle.manifest, self.cohort.rows),
            threshold=threshold,
            at_sensitivity=at_sensitivity,
            predictive=thresholds.predictive_values(decided, prevalence) if prevalence else None,
            adapted=adapted,
        )
