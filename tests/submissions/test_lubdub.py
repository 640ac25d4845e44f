"""The project's own submission, and its bundle that ships."""

import csv

import numpy as np
import pytest

from pcgarena import load_task, paths, results
from pcgarena.bundle.files import read_bundle
from pcgarena.data.waveforms import read_clips
from pcgarena.harness.plan.job import clips_of
from pcgarena.models import TrainingSet, Windows
from pcgarena.models.catalogue import load_model
from pcgarena.models.loading import import_code
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import task_names

SPEC = load_model("lubdub")
LUBDUB = paths.shipped("pcgarena", "device", "lubdub-physionet2016.pcgb")
PUBLISHED = paths.shipped("leaderboard", "results")


def draws(**changes):
    """Class 0 has a group of six recordings and one of one. Class 1 has one, in three windows."""
    train = TrainingSet([], np.array([0] * 7 + [1]), [*"aaaaaabc"], [*"xxxxxxxx"])
    images = np.random.default_rng(0).standard_normal((10, 398, 20), np.float32)
    windows = Windows([images, np.arange(10)[:, None]], np.array([*range(8), 7, 7]))
    settings = SPEC.card.network["draws"] | changes
    return import_code(SPEC.code, SPEC.sources).Draws(train, windows, np.arange(10), 0, **settings)


def test_it_has_one_recipe_and_at_most_100_000_parameters():
    assert {load_model("lubdub", task).fingerprint for task in task_names()} == {SPEC.fingerprint}
    costs = [results.read_result(folder).cost for folder in PUBLISHED.glob("*/lubdub")]
    assert len(costs) >= 5 and all(cost.parameters <= 100_000 for cost in costs)


@pytest.mark.parametrize("samples", [1, 16_000, 16_002, 26_000, 61_234])
def test_its_windows_cover_the_whole_recording(samples):
    heard = np.zeros(samples, bool)
    for start, stop in SPEC.card.frontend.window.spans(samples, 2000):
        heard[start:stop] = True
    assert heard.all()


def test_draws_even_out_classes_and_groups():
    batch = draws(by_group=1.0).take(np.arange(2000))
    shares = np.bincount(np.digitize(batch.inputs[1][:, 0], [6, 7])) / 2000
    assert shares == pytest.approx([0.25, 0.25, 0.5], abs=0.04)


def test_a_batch_follows_from_its_number_and_leaves_the_windows_whole():
    sampler = draws()
    first, second = sampler.order(0, 0, 8)[0], sampler.order(0, 1, 8)[0]
    a, b, again = (sampler.take(each).inputs[0] for each in (first, second, first))
    assert a.shape == (8, 162, 20) and (a == again).all() and (a != b).any()


def test_the_shipped_bundle_is_of_todays_model_and_task():
    manifest = read_bundle(LUBDUB).manifest
    assert manifest.model_fingerprint == SPEC.fingerprint
    assert manifest.task_fingerprint == load_task("physionet2016").fingerprint


@pytest.mark.real_data
def test_the_shipped_bundle_gives_the_published_predictions():
    plan, bundle = task_plan(load_task("physionet2016")), read_bundle(LUBDUB)
    with (PUBLISHED / "physionet2016/lubdub/predictions.csv").open() as file:
        published = {row["record"]: float(row["p_abnormal"]) for row in csv.DictReader(file)}
    tested, clips = plan.splits[bundle.manifest.fold].test[::10], clips_of(plan, None)
    answers = [bundle.probabilities(x)[1] for x in read_clips([clips[at] for at in tested])]
    assert answers == pytest.approx([published[plan.items[at].name] for at in tested], abs=1e-4)
