import json
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from cohorts import any_bundle, made_up_task, noisy, study_of
from hypothesis import given
from hypothesis import strategies as st

from pcgarena import ArenaError, paths
from pcgarena.bundle.zoo import Added, History
from pcgarena.clinic.cohort import cohort_of
from pcgarena.clinic.columns import Column
from pcgarena.clinic.sharing import safe_groups, summarise
from pcgarena.results import clinics

ILL = np.arange(60) % 2
CARD = """\
format_version = 1
title = "A made-up ward"
authors = ["The tests"]
patients = "Nobody."
device = "None."
labels = "Made up."
"""


def summary_of(folder, details, labels=ILL, private=()):
    study = study_of(made_up_task(folder, labels, details=details), noisy(labels, 2))
    return summarise(study, private)


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    return summary_of(tmp_path_factory.mktemp("ward"), {"sex": list("FFMM") * 15})


@pytest.fixture
def folder(tmp_path, summary):
    (folder := tmp_path / "leaderboard" / "clinics" / "ward").mkdir(parents=True)
    (folder / clinics.SUMMARY).write_text(summary.to_json())
    (folder / clinics.CARD).write_text(CARD)
    return folder


def test_a_small_group_is_merged_so_that_subtraction_cannot_give_it_back(tmp_path):
    by = summary_of(tmp_path, {"device": ["A"] * 40 + ["B"] * 17 + ["rare"] * 3}).models["m0"].by
    assert {name: each.patients for name, each in by["device"].items()} == {
        "A": 40,
        "B or other": 20,
    }


def test_a_column_that_is_a_few_patients_from_another_is_left_out(tmp_path):
    details = {"site": ["A"] * 30 + ["B"] * 30, "device": ["X"] * 31 + ["Y"] * 29}
    assert list(summary_of(tmp_path, details).models["m0"].by) == ["site"]


def test_a_figure_of_few_patients_is_blank_and_so_is_one_that_would_give_it_back(tmp_path):
    labels = np.array([1] * 2 + [0] * 18 + [1] * 8 + [0] * 12 + [1] * 10 + [0] * 10)
    by = summary_of(tmp_path, {"site": np.repeat(list("ABC"), 20)}, labels).models["m0"].by["site"]
    assert [each.sensitivity.value is None for each in by.values()] == [True, True, False]
    assert by["A"].auc.value is None and None not in [g.specificity.value for g in by.values()]


def test_no_id_date_note_or_private_column_is_in_the_summary(tmp_path):
    secrets = {
        "seen": ["2021-03-04", "4 March 2022"],
        "note": ["Mrs Alves says that the pain began after her fall", "see scan_7.pdf"],
        "phone": ["07700 900123", "nurse@ward.example"],
        "sibling": ["P001", "P002"],
        "Doctor": ["Okafor", "Lindqvist"],
    }
    details = {name: np.repeat(values, 30) for name, values in secrets.items()}
    text = summary_of(tmp_path, details, private=["doctor"]).to_json()
    assert not [value for values in secrets.values() for value in values if value in text]
    assert "Doctor" not in text and '"2021"' not in text and '"r1"' not in text


@given(st.lists(st.lists(st.integers(0, 5), min_size=30, max_size=30), min_size=1, max_size=3))
def test_shared_groups_cover_everyone_and_none_is_small(tmp_path_factory, codes):
    cohort = cohort_of(made_up_task(tmp_path_factory.getbasetemp(), ILL[:30]))
    columns = [
        Column(str(at), {f"g{n}": np.equal(each, n) for n in set(each)})
        for at, each in enumerate(codes)
    ]
    for groups in safe_groups(cohort, columns).values():
        masks = np.array(list(groups.values()))
        assert (masks.sum(axis=0) == 1).all() and masks.sum(axis=1).min() >= 5


def test_a_summary_and_its_card_are_checked_and_then_listed(folder, summary, monkeypatch):
    (folder.parents[1] / "results").mkdir()
    (folder.parent / "bad").mkdir()
    monkeypatch.chdir(folder.parents[2])
    (report,) = clinics.published(problems := [])
    assert (report.title, report.summary) == ("A made-up ward", summary) and len(problems) == 1


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"patients": 30', '"patients": 4', "greater than or equal to 5"),
        ('"F"', '"a0001.wav"', "no date, id or file name"),
        ('"recordings"', '"ids": [], "recordings"', "unknown key 'ids'"),
        ('"value": 0.', '"value": 1.', "from 0 to 1"),
        ('"with_disease": 30', '"with_disease": 3', "fewer than 5"),
        ('"synthetic": false', '"synthetic": true', "synthetic"),
        ('"made": "2', '"made": "3', "yet to come"),
        ('"format_version": 1', '"format_version": 2', "Upgrade"),
    ],
)
def test_an_unsound_summary_is_refused(folder, summary, old, new, said):
    (folder / clinics.SUMMARY).write_text(summary.to_json().replace(old, new, 1))
    with pytest.raises(ArenaError, match=said):
        clinics.check_folder(folder)


def test_the_patients_own_answers_cannot_be_sent_along(folder):
    (folder / "patients.csv").touch()
    with pytest.raises(ArenaError, match="must stay with the clinic"):
        clinics.check_folder(folder)


@pytest.mark.parametrize(
    ("days_before", "name", "of_model", "of_summary", "blind"),
    [
        (3, "m0", {}, {}, True),
        (0, "m0", {}, {}, True),
        (0, "m0", {"in_zoo": False}, {}, False),
        (-1, "m0", {}, {}, False),
        (3, "another", {}, {}, False),
        (3, "m0", {"sha256": "0" * 64}, {}, False),
        (3, "m0", {"heard": 1}, {}, False),
        (3, "m0", {}, {"public_recordings": 1}, False),
    ],
)
def test_a_report_is_blind_only_for_a_bundle_that_was_in_the_zoo_first(
    summary, days_before, name, of_model, of_summary, blind
):
    at = datetime(2026, 5, 10, 12, tzinfo=UTC) - timedelta(days_before)
    added = Added(name=name, sha256=any_bundle().sha256, at=at)
    models = {"m0": summary.models["m0"].model_copy(update=of_model)}
    changed = summary.model_copy(update={"made": date(2026, 5, 10), "models": models} | of_summary)
    why = clinics.why_not_blind(changed, "m0", History(format_version=1, task="t", added=[added]))
    assert (why is None) == blind


def test_the_summary_has_the_keys_that_others_read(summary):
    document = json.loads(summary.to_json())
    model = document["models"]["m0"]
    assert (document["format_version"], document["patients"]) == (1, 60)
    assert model["sha256"] == any_bundle().sha256 and "value" in document["controls"]["sex"]["auc"]
    for figures in (model, model["by"]["sex"]["F"]):
        for metric in ("auc", "sensitivity", "specificity"):
            assert list(figures[metric]) == ["value", "low", "high"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('limits = "a"', "limits: Input should be a valid list"),
        ('limits = ["a", "b", "c", "d"]', "limits: The list should have at most 3 items, not 4"),
    ],
)
def test_a_mistake_in_a_cards_list_is_named_in_tomls_words(folder, line, said):
    (folder / clinics.CARD).write_text(f"{CARD}{line}\n")
    with pytest.raises(ArenaError, match=said):
        clinics.check_folder(folder)


def test_the_published_reports_are_sound_and_ours_is_blind_for_every_model():
    shelf = paths.shipped("leaderboard", "clinics")
    reports = {each.name: clinics.check_folder(each) for each in shelf.iterdir() if each.is_dir()}
    assert not reports["bmd-hs"].not_blind and reports["bmd-hs"].limits
