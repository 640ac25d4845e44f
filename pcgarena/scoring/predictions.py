"""predictions.csv: `record,fold,p_<class>,...`, checked against the plan that it answers."""

import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from pcgarena.audio import SAMPLE_SUFFIXES, is_audio
from pcgarena.errors import ArenaError, some
from pcgarena.scoring.answers import read_folder, read_table
from pcgarena.scoring.out_of_fold import Predictions as Predictions
from pcgarena.scoring.out_of_fold import rows_of as rows_of
from pcgarena.sheets import Sheet, fold_case, name_key
from pcgarena.tasks.plan import Plan

# Loose enough for probabilities that were rounded to two decimals.
_ROUNDING = 0.005


def invalid_rows(probabilities: np.ndarray, tolerance: float) -> np.ndarray:
    """Which rows are not finite, not within 0 to 1, or do not sum to 1."""
    inside = ((probabilities >= 0) & (probabilities <= 1 + 1e-6)).all(axis=1)
    return ~(inside & (np.abs(np.nan_to_num(probabilities).sum(axis=1) - 1) <= tolerance))


class _Names:
    """The items that a cell names: a recording, by its name or its file's, or all of a visit."""

    def __init__(self, plan: Plan) -> None:
        self._records = {fold_case(item.name): [at] for at, item in enumerate(plan.items)}
        self._visits = defaultdict[str, list[int]](list)
        for at, item in enumerate(plan.items):
            if item.visit:
                self._visits[name_key(item.visit)].append(at)

    def record(self, cell: str) -> list[int]:
        if found := self._records.get(name := fold_case(cell)):
            return found
        path = PurePosixPath(name.replace("\\", "/"))
        is_file = is_audio(path) or path.suffix in SAMPLE_SUFFIXES
        forms = map(str, [path, *((path.with_suffix(""), path.stem) if is_file else ())])
        return next((self._records[form] for form in forms if form in self._records), [])

    def visit(self, cell: str) -> list[int]:
        return self._visits.get(name_key(cell), [])

    def knows(self, cell: str) -> bool:
        return bool(self.record(cell) or self.visit(cell))

    def of(self, cells: Sequence[str]) -> list[list[int]]:
        """A table is of recordings or of visits, whichever more of its cells name."""
        records = list(map(self.record, cells))
        visits = records if all(records) else list(map(self.visit, cells))
        return max(records, visits, key=lambda found: sum(map(bool, found)))


def parse_predictions(
    text: str, name: str, plan: Plan, folds: Sequence[int] | None = None, whole: bool = True
) -> Predictions:
    """`read_predictions` for a table that is in no file. Errors call it by `name`."""
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "table.csv")).write_bytes(text.encode())
        try:
            return read_predictions(path, plan, folds, whole)
        except ArenaError as error:
            raise ArenaError(str(error).replace(str(path), name)) from None


def read_predictions(
    path: Path, plan: Plan, folds: Sequence[int] | None = None, whole: bool = True
) -> Predictions:
    """Read answers for the given folds. The `fold` column is optional for a task.

    With no `folds` named, it needs them all if `whole`, and else takes each that it has a row of.
    """
    splits, names = plan.choose(folds), _Names(plan)
    is_folder, knows = path.is_dir(), names.knows
    answers = read_folder(path, plan, knows) if is_folder else read_table(Sheet(path), plan, knows)
    rows = {row: at for at, row in enumerate(rows_of(plan, splits))}
    own_fold = {item: split.fold for split in plan.splits for item in split.test}
    probabilities, seen = np.zeros((len(rows), len(plan.classes))), np.zeros(len(rows), int)
    unknown, misplaced = [], []
    for answer, items in zip(answers, names.of([each.name for each in answers]), strict=True):
        if not items:
            unknown.append(answer.name or f"a blank on line {answer.line}")
        for item in items:
            fold = answer.fold if plan.protocol else own_fold.get(item)
            if answer.fold not in (None, fold):
                misplaced.append(f"{answer.name} (its fold is {fold})")
            if (at := rows.get((item, fold))) is not None:  # type: ignore[arg-type]
                seen[at], probabilities[at] = seen[at] + 1, answer.probabilities
    records = np.array([plan.items[item].name for item, _ in rows])
    fold_of = np.array([fold for _, fold in rows])
    begun = set() if whole or folds is not None else set(fold_of[seen > 0])
    needed = np.isin(fold_of, list(begun or set(fold_of)))
    invalid = (seen > 0) & invalid_rows(probabilities, _ROUNDING * len(plan.classes) + 1e-9)
    problems = {
        "Unknown records": unknown,
        "Repeated records": list(records[seen > 1]),
        "Missing records": list(records[needed & (seen == 0)]),
        "Records in the wrong fold": misplaced,
        "Probabilities that are not numbers from 0 to 1 with a sum of 1": list(records[invalid]),
    }
    if found := [f"{kind} ({len(n):,}): {some(n)}." for kind, n in problems.items() if n]:
        if 0 < len(complete := set(fold_of) - set(fold_of[seen == 0])) < len(splits):
            listed = ",".join(map(str, sorted(complete)))
            found.append(f"To score only its whole folds, pass --folds {listed}.")
        raise ArenaError(f"{path} cannot be scored on {plan.task.name}. {' '.join(found)}")
    return Predictions(plan, splits, probabilities).only(np.unique(fold_of[needed]).tolist())
