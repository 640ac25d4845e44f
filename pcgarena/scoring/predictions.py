"""predictions.csv: `record,fold,p_<class>,...`, checked against the plan that it answers."""

import tempfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from pcgarena.audio import SAMPLE_SUFFIXES, is_audio
from pcgarena.errors import ArenaError, some
from pcgarena.scoring.answers import read_answers
from pcgarena.scoring.out_of_fold import Predictions as Predictions
from pcgarena.scoring.out_of_fold import rows_of as rows_of
from pcgarena.sheets import Line, fold_case, parse_number
from pcgarena.tasks.plan import Plan

# Loose enough for probabilities that were rounded to two decimals.
_ROUNDING = 0.005


def invalid_rows(probabilities: np.ndarray, tolerance: float) -> np.ndarray:
    """Which rows are not finite, not within 0 to 1, or do not sum to 1."""
    inside = ((probabilities >= 0) & (probabilities <= 1 + 1e-6)).all(axis=1)
    return ~(inside & (np.abs(np.nan_to_num(probabilities).sum(axis=1) - 1) <= tolerance))


def _name(text: str) -> str:
    return fold_case(text).replace("\\", "/").removeprefix("./")


def _number(line: Line, column: str) -> float:
    try:
        return parse_number(line[column])
    except ValueError:
        return np.nan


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
    splits, columns = plan.choose(folds), [f"p_{name}" for name in plan.classes]
    lines = read_answers(path, plan)
    rows = {row: at for at, row in enumerate(rows_of(plan, splits))}
    items = {_name(item.name): at for at, item in enumerate(plan.items)}
    own_fold = {item: split.fold for split in plan.splits for item in split.test}
    probabilities, seen = np.full((len(rows), len(columns)), np.nan), np.zeros(len(rows), bool)
    unknown, repeated, misplaced = [], [], []
    for line in lines:
        record = PurePosixPath(_name(line["record"]))
        # A record may be written as the path of its file.
        is_file = is_audio(record) or record.suffix in SAMPLE_SUFFIXES
        forms = [record, *((record.with_suffix(""), record.stem) if is_file else ())]
        item = next((items[str(form)] for form in forms if str(form) in items), None)
        if item is None:
            unknown.append(line["record"] or f"a blank on line {line.number}")
            continue
        fold = _number(line, "fold") if "fold" in line else own_fold[item]
        if not plan.protocol and fold != own_fold[item]:
            misplaced.append(f"{line['record']} (it is in fold {own_fold[item]})")
            fold = own_fold[item]
        if (at := rows.get((item, fold))) is not None:  # type: ignore[arg-type]
            if seen[at]:
                repeated.append(line["record"])
            seen[at], probabilities[at] = True, [_number(line, column) for column in columns]
    names = np.array([plan.items[item].name for item, _ in rows])
    fold_of = np.array([fold for _, fold in rows])
    started = np.isin(fold_of, fold_of[seen] if folds is None and not whole else fold_of)
    invalid = seen & invalid_rows(probabilities, _ROUNDING * len(columns) + 1e-9)
    problems = {
        "Unknown records": unknown,
        "Repeated records": repeated,
        "Missing records": list(names[started & ~seen]),
        "Records in the wrong fold": misplaced,
        "Probabilities that are not numbers from 0 to 1 with a sum of 1": list(names[invalid]),
    }
    if found := [
        f"{kind} ({len(each):,}): {some(each)}." for kind, each in problems.items() if each
    ]:
        if 0 < len(complete := set(fold_of) - set(fold_of[~seen])) < len(splits):
            listed = ",".join(map(str, sorted(complete)))
            found.append(
                f"To score only its whole folds, pass --folds {listed} or folds=[{listed}]."
            )
        raise ArenaError(f"{path} cannot be scored on {plan.task.name}. {' '.join(found)}")
    return Predictions(plan, splits, probabilities).only(np.unique(fold_of[started]).tolist())
