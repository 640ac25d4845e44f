"""What else is known of each recording, such as the patient's age. No model sees it.

A user's task keeps it in details.json, and the benchmark's tasks take it from their corpora. No
score depends on it, so it is no part of a task's fingerprint.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Literal

from pcgarena import schema
from pcgarena.data.corpus import DIAGNOSES, read_details

FILE = "details.json"


class Details(schema.Frozen):
    format_version: Literal[1, 2]
    # Those of `columns` that describe the disease. They give the label away, so are no controls.
    diagnoses: tuple[str, ...] = ()
    # Column -> record -> value. A record whose cell was empty is not in that column.
    columns: dict[str, dict[str, str]] = {}

    def of(self, record: str) -> dict[str, str]:
        return {name: values[record] for name, values in self.columns.items() if record in values}


def load_details(folder: Path, corpora: Iterable[str], records: Collection[str]) -> Details:
    """Those of some records. Rows may have been taken out of folds.csv since they were stored."""
    columns = defaultdict[str, dict[str, str]](dict)
    for line in (line for corpus in corpora for line in read_details(corpus)):
        record = line.pop("record")
        for name, value in line.items():
            if value and record in records:
                columns[name][record] = value
    diagnoses = [name for name in DIAGNOSES if name in columns]
    if (folder / FILE).is_file():
        stored = schema.load(Details, folder / FILE)
        for name, values in stored.columns.items():
            columns[name] |= {record: each for record, each in values.items() if record in records}
        # Version 1 guessed its diagnoses from their headings.
        diagnoses += stored.diagnoses if stored.format_version > 1 else ()
    return Details(format_version=2, diagnoses=tuple(diagnoses), columns=columns)
