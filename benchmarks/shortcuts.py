"""How often a clinic's report calls a column a shortcut: `python -m benchmarks.shortcuts`.

The patients are made up, and the seed is fixed. A report opens with an alarm only for a shortcut,
so this bounds those alarms too, whatever the models score.
"""

from types import SimpleNamespace

import numpy as np
from threadpoolctl import threadpool_limits

from pcgarena.clinic.controls import shortcuts
from pcgarena.tasks.bands import column_of

_KINDS = (
    lambda rng, count: rng.integers(18, 90, count),
    lambda rng, count: rng.choice(["F", "M"], count),
    lambda rng, count: rng.choice(list("ABCD"), count),
    lambda rng, count: rng.choice(["no", "yes"], count, p=[0.93, 0.07]),
    lambda rng, count: rng.choice(list("ABCDEFGH"), count),
)


@threadpool_limits.wrap(1)
def alarms(
    reports: int, patients: int, columns: int, prevalence: float = 0.4, confounder: float = 0
) -> float:
    """The share of reports with a shortcut. A `confounder` is so many deviations higher if ill."""
    rng, each, raised = np.random.default_rng(1), np.arange(patients), 0
    for _ in range(reports):
        ill = rng.permutation(each < prevalence * patients)
        table = [_KINDS[at % len(_KINDS)](rng, patients) for at in range(columns)]
        if confounder:
            table.append(rng.normal(10 + confounder * ill).round(2))
        found = [column_of("column", list(map(str, cells)), each) for cells in table]
        raised += any(shortcuts(SimpleNamespace(ill=ill, patient=each), found))  # type: ignore[arg-type]
    return raised / reports


def main() -> None:
    print("patients  ill  columns  random columns  with a confounder of AUC 0.76")
    for patients, prevalence, columns in (
        (30, 0.4, 5),
        (100, 0.4, 5),
        (100, 0.1, 5),
        (100, 0.4, 20),
    ):
        by_chance = alarms(1000, patients, columns, prevalence)
        found = alarms(200, patients, columns, prevalence, confounder=1)
        print(f"{patients:8}  {prevalence:3.0%}  {columns:7}  {by_chance:14.1%}  {found:.0%}")


if __name__ == "__main__":
    main()
