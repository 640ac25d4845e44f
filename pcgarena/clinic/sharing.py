"""What may leave the clinic: a summary from which no few patients' results can be worked out."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
from scipy.linalg import orth

from pcgarena import __version__
from pcgarena.bundle import zoo
from pcgarena.clinic.cohort import Cohort
from pcgarena.clinic.study import Study, TriedModel
from pcgarena.clinic.summary import FEWEST_PATIENTS, ModelSummary, Summary, is_shareable
from pcgarena.errors import ArenaError
from pcgarena.sheets import fold_case
from pcgarena.tasks.bands import OTHER, Column

_LONGEST_GROUP = 40
_SCORE = re.compile(r'("(?:value|low|high)": )([-\d.e]+)')
# A longer search means that many patients are nearly isolated, and they are taken to be so.
_MOST_TRIES = 1000

Groups = dict[str, np.ndarray]


def isolated(sums: np.ndarray, owners: np.ndarray | None = None) -> frozenset[int]:
    """Fewer than five patients to whom some combination of the columns of `sums` is confined.

    `owners` has each row's patient. Those are the patients without whom the rank falls. Their
    leverages add up to 1 or more, so one of k has at least 1/k, and only such need be tried.
    """
    owners = np.arange(len(sums)) if owners is None else owners
    basis, waiting, seen = orth(sums.astype(float)), [frozenset[int]()], set[frozenset[int]]()
    while waiting:
        if (gone := waiting.pop()) in seen:
            continue
        seen.add(gone)
        kept = ~np.isin(owners, list(gone))
        rest = orth(basis[kept], rcond=1e-9) if kept.any() else basis[:0, :0]
        if rest.shape[1] < basis.shape[1] or len(seen) > _MOST_TRIES:
            return gone
        leverage = np.bincount(owners[kept], (rest**2).sum(axis=1))
        likely = np.flatnonzero(leverage * (FEWEST_PATIENTS - 1 - len(gone)) > 1 - 1e-9)
        waiting += [gone | {int(each)} for each in likely[leverage[likely].argsort()]]
    return frozenset()


def _exposed(cohort: Cohort, groups: Sequence[np.ndarray]) -> frozenset[int]:
    """A group's figures count its ill patients and its healthy ones, by its recordings alone."""
    sums = [
        mask & (cohort.ill_in(mask) == side)[cohort.patient]
        for mask in (cohort.everything, *groups)
        for side in (True, False)
    ]
    by_patient = np.column_stack([cohort.count(mask) > 0 for mask in sums])
    return isolated(by_patient) or isolated(np.column_stack(sums), cohort.patient)


def safe_groups(cohort: Cohort, column: Column, earlier: Sequence[np.ndarray]) -> Groups:
    """A column's groups, joined until nobody is isolated. Ordered groups join only neighbours.

    A small group cannot just be left out, since the whole less the other groups would give it back.
    """
    parts = [[code] for code in range(len(column.groups))]
    while len(parts) > 1:
        masks = [np.isin(column.codes, part) for part in parts]
        if not (few := _exposed(cohort, [*earlier, *masks])):
            return {_name(column, part): masks[at] for at, part in enumerate(parts)}
        theirs = np.isin(cohort.patient, list(few))
        order = sorted(range(len(parts)), key=lambda at: cohort.size(masks[at]))
        one = next(at for at in order if (masks[at] & theirs).any())
        farthest = 1 if column.is_ordered else len(parts)
        first, last = sorted((one, next(at for at in order if 0 < abs(at - one) <= farthest)))
        parts[first] = sorted(parts[first] + parts.pop(last))
    return {}


def _name(column: Column, part: Sequence[int]) -> str:
    joined = " or ".join(names := sorted(column.names_of(part), key=OTHER.__eq__))
    return joined if is_shareable(joined) else f"{names[0]} or {OTHER}"


def is_private(column: Column, private: Sequence[Column]) -> bool:
    """A private column may come back from a second table, or respelt as the task's source."""
    for other in private:
        names = {fold_case(x.name.removesuffix(" (second table)")) for x in (column, other)}
        pairs = len(set(zip(column.codes, other.codes, strict=True)))
        fewer, more = sorted((len(column.groups), len(other.groups)))
        if len(names) == 1 or (pairs == more and (fewer == more or column.name == "source")):
            return True
    return False


def shareable(cohort: Cohort, column: Column, private: Sequence[Column] = ()) -> Column:
    """The column with its rare values unnamed. It is refused if a name that remains is unfit."""
    if is_private(column, private):
        raise ArenaError(f"--share names '{column.name}', which is or repeats a --private column.")
    if not column.bounds:
        sizes = np.array([cohort.size(column.codes == at) for at in range(len(column.groups))])
        names = np.where(sizes < FEWEST_PATIENTS, OTHER, column.groups).tolist()
        groups = list(dict.fromkeys(names))
        codes = np.array([groups.index(name) for name in names])
        column = replace(column, groups=groups, codes=codes[column.codes])
    ids = {text for row in cohort.rows for text in (row.record, row.group) if len(text) > 2}
    for name in (column.name, *column.groups):
        if name in ids or not is_shareable(name, 64 if name == column.name else _LONGEST_GROUP):
            raise ArenaError(
                f"--share cannot take '{column.name}', since '{name}' is long, or looks like a "
                "date, an id, an address or a file. Rename it in your table."
            )
    return column


def summarise(study: Study, shared: Sequence[Column], private: Sequence[Column]) -> Summary:
    """Only `shared` columns get groups, and the first of them the finest."""
    cohort, by, masks = study.cohort, dict[str, Groups](), list[np.ndarray]()
    for column in shared:
        if groups := safe_groups(cohort, column, masks):
            by[column.name] = groups
            masks += groups.values()
    # A column's AUC is a sum over the patients too: of their diagnoses, by their ranks.
    sums = [cohort.count(mask) > 0 for mask in (cohort.everything, *masks)]
    controls: dict[str, Any] = {}
    for each in study.controls:
        may_name = is_shareable(each.column.name) and not is_private(each.column, private)
        # The highest AUC that a column can have gives the diagnosis of everyone at one end of it.
        # Only a rival is worth that, since without it the models' scores would mislead.
        tells = each.ranks[cohort.ill].min() >= each.ranks[~cohort.ill].max()
        is_fit = may_name and (each.rivals_best or not tells)
        if is_fit and not isolated(np.column_stack([*sums, each.ranks])):
            controls[each.column.name] = {"auc": each.auc, "rivals_best": each.rivals_best}
            sums.append(each.ranks)
    summary = Summary(
        format_version=2,
        pcgarena=__version__,
        made=datetime.now(UTC).date(),
        synthetic=study.synthetic,
        patients=len(cohort.ill),
        with_disease=int(cohort.ill.sum()),
        has_patient_ids=cohort.has_patient_ids,
        recordings=len(cohort.rows),
        not_judged=int((~study.judged).sum()),
        public_recordings=study.public_recordings,
        models={model.name: _of_model(model, by) for model in study.models},
        controls=controls,
    )
    return blurred(summary)


def _of_model(model: TriedModel, by: dict[str, Groups]) -> ModelSummary:
    def of_group(mask: np.ndarray) -> Any:
        group = model.among(mask)
        return dict(group.figures, patients=len(group.ill), with_disease=int(group.ill.sum()))

    return ModelSummary(
        **dict(model.all.figures),
        sha256=model.bundle.sha256,
        in_zoo=zoo.history().entry(model.bundle.sha256) is not None,
        heard=model.trained_on,
        no_verdict=model.all.no_verdict,
        tied_with_best=model.tied_with_best,
        by={name: {k: of_group(v) for k, v in groups.items()} for name, groups in by.items()},
        at_sensitivity=model.at_sensitivity,
        predictive=model.predictive,
        adapted=model.adapted,
    )


def blurred(summary: Summary, blank: bool = False) -> Summary:
    """With every score and interval rounded, or left blank."""
    form = "null" if blank else "{:.3f}"
    text = _SCORE.sub(lambda found: found[1] + form.format(float(found[2])), summary.to_json())
    return Summary.model_validate_json(text)
