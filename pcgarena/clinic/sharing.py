"""What may leave the clinic: a summary from which no few patients' results can be worked out."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from pcgarena import __version__
from pcgarena.clinic.cohort import Cohort
from pcgarena.clinic.columns import OTHER, Column, patients_in, short_name
from pcgarena.clinic.study import Group, Model, Study
from pcgarena.clinic.summary import (
    FEWEST_PATIENTS,
    ControlSummary,
    GroupFigures,
    ModelSummary,
    Summary,
    is_shareable,
    is_shareable_column,
)
from pcgarena.inference import zoo
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.sheets import fold_case

_BLANK = Estimate(value=None, low=None, high=None)
# An id shorter than this is more likely a code that a column happens to share, as 1 or AV is.
_SHORTEST_ID = 3


class _Part(NamedTuple):
    # The names that may be given of the groups that it joins.
    names: tuple[str, ...]
    recordings: np.ndarray

    @property
    def name(self) -> str:
        joined = " or ".join(sorted(set(self.names), key=lambda name: (name == OTHER, name)))
        return joined if is_shareable(joined) else OTHER

    def joined(self, other: "_Part") -> "_Part":
        return _Part(self.names + other.names, self.recordings | other.recordings)


def summarise(study: Study, private: Sequence[str] = ()) -> Summary:
    """`private` names columns that the summary must not mention."""
    cohort, history = study.cohort, zoo.history()
    withheld = {fold_case(form) for name in private for form in (name, short_name(name))}

    def may_name(column: str) -> bool:
        return is_shareable_column(column) and fold_case(column) not in withheld

    columns = [c for c in study.columns if may_name(c.name) and not c.is_date]
    shared = {
        name: {group: study.group(recordings) for group, recordings in groups.items()}
        for name, groups in safe_groups(cohort, columns).items()
    }
    return Summary(
        format_version=1,
        pcgarena=__version__,
        made=datetime.now(UTC).date(),
        synthetic=study.synthetic,
        patients=len(cohort.ill),
        with_disease=int(cohort.ill.sum()),
        has_patient_ids=cohort.has_patient_ids,
        recordings=len(cohort.rows),
        not_judged=int((~study.heard.judged).sum()),
        public_recordings=study.public_recordings,
        models={model.name: _model(model, shared, history) for model in study.models},
        controls={
            control.name: ControlSummary(auc=control.auc, rivals_best=control.rivals_best)
            for control in study.controls
            if may_name(control.name)
        },
    )


def _model(model: Model, shared: dict[str, dict[str, Group]], history: zoo.History) -> ModelSummary:
    return ModelSummary(
        **dict(model.figures),
        sha256=model.bundle.sha256,
        in_zoo=history.entry(model.bundle.sha256) is not None,
        heard=model.heard,
        no_verdict=int(model.no_verdict.sum()),
        tied_with_best=model.tied_with_best,
        by={name: _blanked(groups, model.name) for name, groups in shared.items()},
        at_sensitivity=model.at_sensitivity,
        predictive=model.predictive,
        adapted=model.adapted,
    )


def safe_groups(cohort: Cohort, columns: Sequence[Column]) -> dict[str, dict[str, np.ndarray]]:
    """Each column's groups, merged until none is small or is a few patients from an earlier one.

    A small group cannot just be left out, since the whole less the other groups would give it back.
    """
    ids = {fold_case(text) for row in cohort.rows for text in (row.record, row.group, row.visit)}
    ids = {text for text in ids if len(text) >= _SHORTEST_ID}
    safe, earlier = {}, list[np.ndarray]()
    for column in columns:
        parts = []
        for name, recordings in column.groups.items():
            common = patients_in(cohort, recordings) >= FEWEST_PATIENTS
            named = common and is_shareable(name) and fold_case(name) not in ids
            parts.append(_Part((name if named else OTHER,), recordings))
        parts = _one_of_each_name(parts)
        while len(parts) > 1:
            parts.sort(key=lambda part: patients_in(cohort, part.recordings))
            unsafe = (at for at, p in enumerate(parts) if _exposes(cohort, p.recordings, earlier))
            if (at := next(unsafe, None)) is None:
                break
            exposed = parts.pop(at)
            parts = _one_of_each_name([exposed.joined(parts[0]), *parts[1:]])
        if len(parts) > 1:
            parts.sort(key=lambda part: column.codes[part.recordings].min())
            safe[column.name] = {part.name: part.recordings for part in parts}
            earlier += [mask for part in parts for mask in (part.recordings, ~part.recordings)]
    return safe


def _one_of_each_name(parts: Sequence[_Part]) -> list[_Part]:
    named: dict[str, _Part] = {}
    for part in parts:
        twin = named.pop(part.name, None)
        named[part.name] = _Part((part.name,), twin.recordings | part.recordings) if twin else part
    return list(named.values())


def _exposes(cohort: Cohort, group: np.ndarray, earlier: Sequence[np.ndarray]) -> bool:
    """Whether it has few patients, or holds or lies within an earlier group but for a few."""
    nested = (
        other for other in earlier if not (group & ~other).any() or not (other & ~group).any()
    )
    differences = (group, *(group ^ other for other in nested))
    return any(0 < patients_in(cohort, each) < FEWEST_PATIENTS for each in differences)


def _hidden(counts: dict[str, int]) -> set[str]:
    """The groups with too few of one class, and one more if subtraction would give those back."""
    hidden = {name for name, count in counts.items() if count < FEWEST_PATIENTS}
    shown = [name for name in counts if name not in hidden]
    if shown and 0 < sum(counts[name] for name in hidden) < FEWEST_PATIENTS:
        hidden.add(min(shown, key=counts.__getitem__))
    return hidden


def _blanked(groups: dict[str, Group], model: str) -> dict[str, GroupFigures]:
    few_ill = _hidden({name: group.ill for name, group in groups.items()})
    few_healthy = _hidden({name: group.healthy for name, group in groups.items()})
    return {
        name: GroupFigures(
            patients=group.patients,
            auc=_BLANK if name in few_ill | few_healthy else group.figures[model].auc,
            sensitivity=_BLANK if name in few_ill else group.figures[model].sensitivity,
            specificity=_BLANK if name in few_healthy else group.figures[model].specificity,
        )
        for name, group in groups.items()
    }
