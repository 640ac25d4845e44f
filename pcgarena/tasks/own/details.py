"""Make details.json from the other columns of a user's table."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from pcgarena.sheets import fold_case
from pcgarena.tasks.details import FILE as FILE
from pcgarena.tasks.details import Details as Details
from pcgarena.tasks.own.headings import tells_of_disease
from pcgarena.tasks.task import Task


def read_details(task: Task) -> dict[str, dict[str, str]]:
    return task.details.columns


def read_diagnoses(task: Task) -> tuple[str, ...]:
    return task.details.diagnoses


def _one_spelling(values: dict[str, str]) -> dict[str, str]:
    """`Female`, `female` and `female.` would be three subgroups. They take the commonest form."""
    counts = Counter(values.values())
    keys = {value: fold_case(value).removesuffix(".") for value in counts}
    rarest_first = sorted(counts, key=lambda value: (counts[value], -len(value), value))
    spelling = {keys[value]: value for value in rarest_first}
    return {record: spelling[keys[value]] for record, value in values.items()}


def gather(by_record: Mapping[str, Mapping[str, str]], diseases: Collection[str] = ()) -> Details:
    """`diseases` are columns that describe the disease, whatever their names."""
    typed = defaultdict[str, dict[str, str]](dict)
    for record, details in by_record.items():
        for column, value in details.items():
            typed[column][record] = value
    columns = {column: _one_spelling(values) for column, values in typed.items()}
    diagnoses = [c for c in columns if c in diseases or tells_of_disease(c)]
    return Details(format_version=2, diagnoses=tuple(diagnoses), columns=columns)
