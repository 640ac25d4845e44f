import json
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from cohorts import any_bundle, made_up_task, noisy, study_of, summary_of
from scipy.stats import binomtest

from pcgarena import ArenaError, paths
from pcgarena.bundle.zoo import Added, History
from pcgarena.clinic import published

ILL = np.arange(60) % 2
BLIND = paths.shipped("leaderboard", "clinics", "bmd-hs")
CARD = """\
format_version = 1
title = "A made-up ward"
authors = ["The tests"]
patients = "Nobody."
device = "None."
labels = "Made up."
"""


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    task = made_up_task(tmp_path_factory.mktemp("ward"), ILL, details={"sex": list("FFMM") * 15})
    return summary_of(study_of(task, noisy(ILL, 2)), ["sex"])


@pytest.fixture
def folder(tmp_path, summary):
    (folder := tmp_path / "leaderboard" / "clinics" / "ward").mkdir(parents=True)
    (folder / published.SUMMARY).write_text(summary.to_json())
    (folder / published.CARD).write_text(CARD)
    return folder


def test_a_summary_and_its_card_are_checked_and_then_listed(folder, summary, monkeypatch):
    (folder.parents[1] / "results").mkdir()
    (folder.parent / "bad").mkdir()
    monkeypatch.chdir(folder.parents[2])
    (report,) = published.published(problems := [])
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
        ('"format_version": 2', '"format_version": 3', "Upgrade"),
        ('"format_version": 2', '"format_version": 1', "clinic` again, with --share"),
        ('"patients": 30', '"patients": 29', "groups of 'sex' isolate"),
        ('"patients": 30', '"patients": 58', "groups of 'sex' isolate"),
        ('"with_disease": 15', '"with_disease": 14', "groups of 'sex' isolate"),
        ('"high": 0.', '"high": 0.999999', "over three decimals"),
    ],
)
def test_an_unsound_summary_is_refused(folder, summary, old, new, said):
    (folder / published.SUMMARY).write_text(summary.to_json().replace(old, new, 1))
    with pytest.raises(ArenaError, match=said):
        published.check_folder(folder)


def test_the_patients_own_answers_cannot_be_sent_along(folder):
    (folder / "patients.csv").touch()
    with pytest.raises(ArenaError, match="must stay with the clinic"):
        published.check_folder(folder)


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
    why = published.why_not_blind(changed, "m0", History(format_version=1, task="t", added=[added]))
    assert (why is None) == blind


def test_the_summary_has_the_keys_that_others_read(summary):
    document = json.loads(summary.to_json())
    model = document["models"]["m0"]
    assert (document["format_version"], document["patients"]) == (2, 60)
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
    (folder / published.CARD).write_text(f"{CARD}{line}\n")
    with pytest.raises(ArenaError, match=said):
        published.check_folder(folder)


def test_the_published_reports_are_sound_and_the_first_is_blind_for_every_model():
    shelf = paths.shipped("leaderboard", "clinics")
    reports = {each.name: published.check_folder(each) for each in shelf.iterdir() if each.is_dir()}
    assert not reports["bmd-hs"].not_blind and reports["bmd-hs"].limits


def test_a_card_that_says_why_its_test_is_not_blind_is_believed(folder):
    (folder / published.SUMMARY).write_bytes((BLIND / published.SUMMARY).read_bytes())
    card = f'{CARD}repeat = ["pcgarena clinic"]\n'
    (folder / published.CARD).write_text(card)
    assert published.check_folder(folder).is_blind("systole")
    (folder / published.CARD).write_text(f'{card}not_blind = "Its misses shaped a model."\n')
    report = published.check_folder(folder)
    assert report.not_blind == dict.fromkeys(report.summary.models, "Its misses shaped a model.")


def test_a_summary_of_version_1_opens_whole_though_check_would_not_send_it(folder, monkeypatch):
    (folder / published.SUMMARY).write_bytes((BLIND / published.SUMMARY).read_bytes())
    (folder.parents[1] / "results").mkdir()
    monkeypatch.chdir(folder.parents[2])
    (report,) = published.published([])
    assert report.summary.format_version == 1 and len(report.summary.models["systole"].by) == 10


def test_the_blind_reports_shares_have_the_exact_intervals_of_their_counts():
    systole = published.check_folder(BLIND).summary.models["systole"]
    for each, counts in [
        (systole.sensitivity, (74, 87)),
        (systole.by["MS"]["1"].sensitivity, (26, 38)),
    ]:
        assert (each.low, each.high) == pytest.approx(tuple(binomtest(*counts).proportion_ci()))


def test_a_control_that_beats_every_model_is_not_called_behind(tmp_path):
    details = {"ward": np.where(ILL, "heart", "eye"), "sex": list("FFMM") * 15}
    summary = summary_of(study_of(made_up_task(tmp_path, ILL, details=details), noisy(ILL, 1)))
    assert [summary.standing(column) for column in details] == ["above every model", ""]
