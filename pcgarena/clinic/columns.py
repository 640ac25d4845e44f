"""The columns of a clinic's table, and those of them that a user names."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pcgarena.clinic.cohort import Cohort
from pcgarena.errors import ArenaError, suggest
from pcgarena.sheets import fold_case, plain
from pcgarena.tasks.bands import KEY, Column, column_of

_LONG_HEADING = 60


def columns_of(cohort: Cohort) -> list[Column]:
    """Every column of the table. One that does not divide the patients has a single group."""
    cells = {
        name: [plain(values.get(row.record, "")) for row in cohort.rows]
        for name, values in cohort.task.details.columns.items()
    }
    own = {"source": [row.source for row in cohort.rows]}
    if len(cohort.diseases) > 1 or len(cohort.healthy) > 1:
        own["class"] = [row.label for row in cohort.rows]
    for name, values in own.items():
        if len(set(values)) > 1 and values not in cells.values():
            cells.setdefault(name, values)
    shorts = Counter(map(_short, cells))
    columns = (column_of(name, values, cohort.patient) for name, values in cells.items())
    return [replace(c, name=_short(c.name)) if shorts[_short(c.name)] == 1 else c for c in columns]


def named(columns: Sequence[Column], names: Iterable[str], option: str) -> list[Column]:
    """The columns that a user names. A slip is refused, since it might share a private one."""
    known, found = {fold_case(column.name): column for column in columns}, {}
    for name in [names] if isinstance(names, str) else names:
        if not (column := known.get(fold_case(name)) or known.get(fold_case(_short(name)))):
            hint = suggest(name, (each.name for each in columns))
            raise ArenaError(f"--{option} names '{name}', and there is no such column. {hint}")
        found[column.name] = column
    return list(found.values())


def _short(heading: str) -> str:
    """A heading without the key to its codes, as in "Noise (2=None 3=Weak)", if that is long."""
    long = len(heading) > _LONG_HEADING and KEY.search(heading)
    return (heading.partition("(")[0].strip() or heading) if long else heading
