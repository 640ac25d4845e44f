import numpy as np
import pytest

from pcgarena.tasks.bands import column_of


@pytest.mark.parametrize(
    ("heading", "cells", "groups"),
    [
        ("Age (years)", range(20, 100), ["under 40", "40 to 64", "65 to 79", "80 and over"]),
        (
            "age",
            [*range(20, 60), *["90+"] * 20, *[""] * 20],
            ["under 40", "40 to 79", "80 and over", "not recorded"],
        ),
        (
            "age",
            [f"{n} months" for n in range(10)] * 4 + [f"{n} y" for n in range(5, 10)] * 8,
            ["under 5", "5 and over"],
        ),
        (
            "BMI",
            [f"{18 + n / 5:.1f}".replace(".", ",") for n in range(80)],
            ["under 22", "22 to under 26", "26 to under 30", "30 and over"],
        ),
        ("grade", [3, 10, 2, ""] * 20, ["2", "3", "10", "not recorded"]),
        ("space", ["2L", "4R", "10L", "2R"] * 20, ["2L", "2R", "4R", "10L"]),
        ("age", ["Child", "Adolescent", "Infant", "Child"] * 20, ["Infant", "Child", "Adolescent"]),
        ("sex", ["F", "f", "F", "M"] * 20, ["F", "M"]),
        ("seen", [f"{2020 + n % 2}-03-{1 + n % 28:02}" for n in range(80)], ["2020", "2021"]),
        ("notes", [f"seen by the nurse, case {n}" for n in range(80)], ["other"]),
        ("unused", [""] * 80, ["not recorded"]),
    ],
)
def test_a_column_falls_into_sensible_groups(heading, cells, groups):
    column = column_of(heading, list(map(str, cells)), np.arange(80))
    assert column.groups == groups and set(column.codes) == set(range(len(groups)))


def test_a_run_of_bands_is_named_as_one():
    column = column_of("age", [*map(str, range(20, 100)), ""], np.arange(81))
    assert column.names_of([1, 2]) == ["40 to 79"]
    assert column.names_of([2, 3, 4]) == ["65 and over", "not recorded"]
