"""Pick a table's columns by what a user typed."""

from collections.abc import Mapping, Sequence

from pcgarena.errors import ArenaError, suggest
from pcgarena.table import Table


def _spelling(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").replace(",", " ").split())


def pick(table: Table, wanted: Sequence[str], aliases: Mapping[str, str] | None = None) -> Table:
    """Keep some columns, in the order given. Each text in `wanted` may list several, with commas.

    A column's own name may hold commas too, so the longest run of parts that names one is taken.
    """
    if not table.rows or not wanted:
        return table
    names = table.names
    # A task's name stands for its score, which is the first column that starts with it.
    known = {_spelling(name.partition(",")[0]): name for name in reversed(names)}
    known |= {_spelling(alias): name for alias, name in (aliases or {}).items() if name in names}
    known |= {_spelling(name): name for name in names}
    parts = [part for text in wanted for part in text.split(",") if part.strip()]
    chosen = []
    while parts:
        runs = (_spelling(" ".join(parts[:n])) for n in range(1, len(parts) + 1))
        matches = [(n, known[run]) for n, run in enumerate(runs, 1) if run in known]
        if not matches:
            typed = parts[0].strip()
            raise ArenaError(f"There is no column '{typed}'. {suggest(typed, names, len(names))}")
        chosen.append(matches[-1][1])
        del parts[: matches[-1][0]]
    if not chosen:
        raise ArenaError(f"No column was named. {suggest('', names, len(names))}")
    return table.only(dict.fromkeys(chosen))
