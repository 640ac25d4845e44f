"""details.json: what else is known of each recording, such as the patient's age.

No score depends on it, so it is no part of the task's fingerprint.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import Literal

from pcgarena import schema
from pcgarena.sheets import fold_case
from pcgarena.tasks.own.headings import tells_of_disease
from pcgarena.tasks.task import Task

FILE = "details.json"


class Details(schema.Frozen):
    format_version: Literal[1]
    # Those of `columns` that describe the disease. They give the label away, so are no controls.
    diagnoses: tuple[str, ...] = ()
    columns: dict[str, dict[str, str]] = {}


def read_details(task: Task) -> dict[str, dict[str, str]]:
    """Column -> record -> value. A record whose cell was empty is not in that column."""
    # Rows may have been taken out of folds.csv since.
    records = {row.record for row in task.rows}
    return {
        column: {record: value for record, value in values.items() if record in records}
        for column, values in _load(task).columns.items()
    }


def read_diagnoses(task: Task) -> tuple[str, ...]:
    """The columns of `read_details` that describe the disease itself."""
    return _load(task).diagnoses


def _load(task: Task) -> Details:
    path = task.folder / FILE
    return schema.load(Details, path) if path.is_file() else Details(format_version=1)


def _one_spelling(values: dict[str, str]) -> dict[str, str]:
    """`Female`, `female` and `female.` would be three subgroups. They take the commonest form."""
    counts = Counter(values.values())
    keys = {value: fold_case(value).removesuffix(".") for value in counts}
    rarest_first = sorted(counts, key=lambda value: (counts[value], -len(value), value))
    spelling = {keys[value]: value for value in rarest_first}
    return {record: spelling[keys[value]] for record, value in values.items()}


def gather(by_record: Mapping[str, Mapping[str, str]], diseases: Collection[str] = ()) -> Details:
    """`diseases` are columns that are known for diagnoses, whatever their names."""
    typed = defaultdict[str, dict[str, str]](dict)
    for record, details in by_record.items():
        for column, value in details.items():
            typed[column][record] = value
    columns = {column: _one_spelling(values) for column, values in typed.items()}
    diagnoses = [c for c in columns if fold_case(c) in diseases or tells_of_disease(c)]
    return Details(format_version=1, diagnoses=tuple(diagnoses), columns=columns)
