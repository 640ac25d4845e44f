import json
import re
from itertools import combinations

import numpy as np
import pytest
from cohorts import made_up_task, noisy, study_of, summary_of

from pcgarena import ArenaError
from pcgarena.clinic import sharing
from pcgarena.tasks.task import Task

ILL = np.arange(60) % 2


def shared(folder, details, labels=ILL, patients=None):
    """Each column's groups with their sizes, where every column is asked for."""
    study = study_of(made_up_task(folder, labels, patients, details), noisy(labels, 2))
    by = summary_of(study, details).models["m0"].by
    return {column: {name: each.patients for name, each in by[column].items()} for column in by}


def test_no_group_is_shared_unless_it_is_named_and_every_score_is_rounded(tmp_path):
    details = {"Doctor": np.repeat(["Okafor", "Lindqvist"], 30), "sex": list("FFM") * 20}
    study = study_of(made_up_task(tmp_path, ILL, details=details), noisy(ILL, 2), prevalence=1e-4)
    plain, by_sex = summary_of(study), summary_of(study, ["SEX"])
    assert not plain.models["m0"].by and list(by_sex.models["m0"].by) == ["sex"]
    assert "Okafor" not in by_sex.to_json() and set(plain.controls) == set(details)
    assert re.findall(r"\d\.\d{4,}", by_sex.to_json()) == ["0.0001"]


def test_a_small_group_is_joined_so_that_subtraction_cannot_give_it_back(tmp_path):
    details = {"device": ["A"] * 40 + ["B"] * 17 + ["rare"] * 3}
    assert shared(tmp_path, details) == {"device": {"A": 40, "B or other": 20}}


def test_a_group_with_few_ill_patients_is_joined_too(tmp_path):
    labels = np.array([1] * 2 + [0] * 18 + [1] * 8 + [0] * 10 + [1] * 10 + [0] * 12)
    details = {"site": np.repeat(list("ABC"), [20, 18, 22])}
    assert shared(tmp_path, details, labels) == {"site": {"A or B": 38, "C": 22}}


def test_one_adult_on_the_childrens_ward_is_not_that_ward_less_two_bands_of_age(tmp_path):
    ages = [6, 7, 8, 9] * 4 + [13, 14, 15, 16] * 4 + list(range(41, 55)) * 2
    by = shared(tmp_path, {"age": ages, "ward": ["children"] * 33 + ["adults"] * 27})
    assert by == {"age": {"under 12": 16, "12 to 39": 16, "40 and over": 28}}


def test_only_neighbouring_bands_are_joined(tmp_path):
    ages, labels = np.repeat([20, 50, 70], [12, 36, 12]) + np.arange(60) % 7, ILL.copy()
    labels[2:12] = 0
    assert shared(tmp_path, {"age": ages}, labels) == {"age": {"under 65": 48, "65 and over": 12}}


@pytest.mark.parametrize("bands", [("<40", "40-64", "65+"), ("Infant", "Child", "Adolescent")])
def test_ages_in_words_join_only_their_neighbours(tmp_path, bands):
    labels = np.where(np.isin(np.arange(60), range(2, 12)), 0, ILL)
    by = shared(tmp_path, {"Age group": np.repeat(bands, [12, 36, 12])}, labels)
    assert by == {"Age group": {f"{bands[0]} or {bands[1]}": 48, bands[2]: 12}}


def test_a_number_that_one_patient_has_is_not_named(tmp_path):
    births = [0] * 30 + [1] * 29 + [14]
    assert shared(tmp_path, {"births": births}) == {"births": {"0": 30, "1 or other": 30}}


@pytest.mark.parametrize("side", [0, 1])
def test_no_auc_is_shared_that_gives_a_whole_groups_diagnosis(tmp_path, side):
    details = {"methadone": np.where((side == ILL) & (np.arange(60) < 14), "yes", "no")}
    study = study_of(made_up_task(tmp_path, ILL, details=details), noisy(ILL, 3))
    assert study.controls and not summary_of(study).controls


def test_a_column_of_recordings_may_not_differ_from_another_by_one_patients(tmp_path):
    place = ["apex", "base", "base"] * 20
    details = {"place": place, "device": ["apex", "apex", *place[2:]]}
    assert list(shared(tmp_path, details, ILL[:20].repeat(3), np.arange(60) // 3)) == ["place"]


def test_the_auc_of_a_column_that_two_patients_have_is_not_shared(tmp_path):
    details = {"HIV": ["no", "yes"] * 2 + ["no"] * 56, "CD4": [500, 90] * 2 + [500] * 55 + [""]}
    study = study_of(made_up_task(tmp_path, ILL, details=details), noisy(ILL, 2))
    assert len(study.controls) == 2 and not summary_of(study).controls


def test_a_private_column_does_not_come_back_under_another_name(tmp_path):
    doctors = np.repeat(["Okafor", "Lindqvist"], 30)
    details = {"Hospital": list("AAB") * 20, "Doctor": doctors, "sex": list("FFMM") * 15}
    details["Doctor (second table)"] = np.roll(doctors, 7)
    task = made_up_task(tmp_path, ILL, details=details)
    rows = [row._replace(source="aab"[at % 3] + "."[at:]) for at, row in enumerate(task.rows)]
    study = study_of(Task(task.folder, task.card, tuple(rows)), noisy(ILL, 2))
    assert {control.column.name for control in study.controls} == {*details, "source"}
    assert list(summary_of(study, private=["hospital", "Doctor"]).controls) == ["sex"]


@pytest.mark.parametrize(
    "values",
    [
        ["Mrs Alves says that the pain began after her fall", "no"],
        ["see scan_7.pdf", "no"],
        ["07700 900123", "nurse@ward.example"],
        ["P001", "P002"],
    ],
)
def test_a_note_a_file_or_an_id_is_refused_even_if_it_is_asked_for(tmp_path, values):
    with pytest.raises(ArenaError, match="Rename it in your table"):
        shared(tmp_path, {"note": np.repeat(values, 30)})


def test_the_search_finds_few_patients_exactly_where_trying_every_few_does():
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(60):
        sums = np.column_stack([np.ones(13), rng.random((13, rng.integers(1, 4))) < 0.5])
        rank = np.linalg.matrix_rank(sums)
        left = np.array([np.delete(sums, few, axis=0) for few in combinations(range(13), 4)])
        outcomes.append((np.linalg.matrix_rank(left) < rank).any())
        found = sharing.isolated(sums)
        assert bool(found) == outcomes[-1] and len(found) < 5
        assert not found or np.linalg.matrix_rank(np.delete(sums, list(found), axis=0)) < rank
    assert 10 < sum(outcomes) < 50


def a_leaky_table(rng, count=60):
    """Columns that are coarser copies of the first, each but for a patient or two."""
    first = rng.integers(0, 4, count)
    table = {"first": first, "rare": np.arange(count) < rng.integers(1, 12)}
    for name in ("second", "third"):
        table[name] = rng.permutation([0, 0, 1, rng.integers(3)])[first]
        table[name][rng.choice(count, rng.integers(3))] = rng.integers(2)
    return {name: np.array(list("abcd"))[codes.astype(int)] for name, codes in table.items()}


def solved(equations):
    """The unknowns that these sums fix, by their place."""
    rows, totals = (np.array(each, float) for each in zip(*equations, strict=True))
    inverse = np.linalg.pinv(rows)
    fixed = np.flatnonzero(np.diag(inverse @ rows) > 1 - 1e-9)
    return {at: round((inverse @ totals)[at]) for at in fixed}


def recovered(text, table, ill):
    """What a reader learns of single patients, who has the summary and everyone's columns.

    For the verdicts, the reader is also told every diagnosis.
    """
    summary = json.loads(text)
    model, count, cases = summary["models"]["m0"], summary["patients"], summary["with_disease"]
    groups = [(np.ones(count, bool), model | {"with_disease": cases})]
    for column, figures in model["by"].items():
        named = [value for name in figures for value in name.split(" or ")]
        values = np.where(np.isin(table[column], named), table[column], "other")
        groups += [(np.isin(values, name.split(" or ")), each) for name, each in figures.items()]
    diagnoses, flags = [(mask, each["with_disease"]) for mask, each in groups], []
    for column, control in summary["controls"].items():
        if len(values := np.unique(table[column])) == 2:
            # Its AUC is a half, and half the gap between its shares of the ill and of the rest.
            mask = table[column] == values[0]
            aucs = [
                0.5 + abs(n / cases - (mask.sum() - n) / (count - cases)) / 2 for n in range(61)
            ]
            diagnoses.append((mask, np.abs(np.array(aucs) - control["auc"]["value"]).argmin()))
    for mask, each in groups:
        flags.append((mask & ill, (each["sensitivity"]["value"] or 0) * (mask & ill).sum()))
        flags.append((mask & ~ill, (1 - (each["specificity"]["value"] or 0)) * (mask & ~ill).sum()))
    return solved(diagnoses), solved(flags)


def test_no_patient_can_be_recovered_though_many_could_without_the_test(tmp_path, monkeypatch):
    leaks = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        table, ill = a_leaky_table(rng), rng.random(60) < 0.5
        scores, order = noisy(ill, 1, seed), rng.permutation(list(table)).tolist()
        study = study_of(made_up_task(tmp_path, ill.astype(int), details=table), scores)
        order = order[: rng.integers(5)]
        assert recovered(summary_of(study, order).to_json(), table, ill) == ({}, {})
        with monkeypatch.context() as patch:
            patch.setattr(sharing, "isolated", lambda *_: frozenset())
            try:
                diagnoses, flags = recovered(summary_of(study, order).to_json(), table, ill)
            except ValueError:  # The schema itself refuses a group of under five.
                continue
        assert all(flagged == (scores[at] > 0.5) for at, flagged in flags.items())
        leaks += bool(diagnoses or flags)
    assert leaks >= 5
