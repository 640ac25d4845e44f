"""What the user asked of `task new`, what is known of each file, and how to ask for more."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, Literal, NamedTuple

from pcgarena.errors import ArenaError
from pcgarena.tasks.card import Pooling

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Request:
    """The command's options, under their own names."""

    labels: Path | None = None
    sheet: str | None = None
    file_column: str | None = None
    label_column: str | None = None
    disease_columns: Sequence[str] = ()
    healthy_column: str | None = None
    patient_column: str | None = None
    other_id_column: Sequence[str] = ()
    source_column: str | None = None
    visit_column: str | None = None
    ignore_column: Sequence[str] = ()
    details: Path | None = None
    details_sheet: str | None = None
    details_column: str | None = None
    details_by: Literal["patient", "visit", "file"] | None = None
    class_level: int | None = None
    patient_level: int | None = None
    positive: str | None = None
    classes: str | None = None
    healthy_class: Sequence[str] = ()
    no_healthy_class: bool = False
    despite_names: bool = False
    ignore_label: Sequence[str] = ()
    pooling: Pooling | None = None
    skip_bad: bool = False
    folds: int = 5
    seed: int = 0
    rate: int | None = None


class Labelled(NamedTuple):
    """`file` is relative to the audio folder. All but `file` and `label` may be empty."""

    file: PurePosixPath
    label: str
    patient: str = ""
    source: str = ""
    visit: str = ""
    # The table's other columns, by their headings.
    details: Mapping[str, str] = {}
    # Its row's cells as typed, for joining a second table.
    cells: Mapping[str, str] = {}
    # The row that names it beside other files, which stay together even without a patient's id.
    row: str = ""
    # The heading of the column that names it.
    column: str = ""


class Unstated(ArenaError):
    """Only the user can say what is meant. `choices` gives the options for each meaning."""

    def __init__(self, cause: str, choices: Mapping[str, Options]) -> None:
        self.cause, self.choices = cause, choices
        super().__init__(self.worded([], {}))

    def worded(self, command: Sequence[str], given: Options) -> str:
        """The cause, and for each choice the whole command to type."""
        lines = [self.cause]
        for meaning, options in self.choices.items():
            words = list(command)
            for name, value in {**given, **options}.items():
                option = f"--{name.replace('_', '-')}"
                for each in value if isinstance(value, list | tuple) else [value]:
                    if each is not None and each is not False:
                        words += [option] if each is True else [option, str(each)]
            lines += [f"{meaning}:", f"  {shlex.join(words)}"]
        return "\n".join(lines)


def or_skip(cause: str) -> Unstated:
    return Unstated(cause, {"To go on without them": {"skip_bad": True}})
