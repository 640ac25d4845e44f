import json
import shutil

import numpy as np
import pytest
from samples import HONEST, evaluation_of, overriding

import pcgarena
from pcgarena import paths, results
from pcgarena.harness.sweep import sweep
from pcgarena.harness.verify import problems
from pcgarena.scoring.seeds import over_seeds

NOISY = overriding(predict="return (p + np.random.dirichlet([1, 1], len(p))) / 2")


def test_further_seeds_go_beside_seed_0_and_equal_runs_of_their_own(write_model, tmp_path, cli):
    model, out = write_model(NOISY), tmp_path / "run"
    options = ("--task", "demo", model, "--folds", "0,1", "--json")
    printed = json.loads(cli("eval", *options, "--seeds", "0,1,2", "--out", out)[1])
    kept = [results.read_result(each) for each in (out, out / "seed-1", out / "seed-2")]
    values = [each.metrics["balanced_accuracy"].value for each in kept]
    assert [each.seed for each in kept] == [0, 1, 2] and len(set(values)) > 1
    assert printed["seeds"] == values and printed["mean"]["value"] == pytest.approx(np.mean(values))
    alone = json.loads(cli("eval", *options, "--seed", "2", "--out", tmp_path / "alone")[1])
    assert alone["metrics"] == kept[2].model_dump()["metrics"]
    assert results.read_result(tmp_path / "alone").seed == 2
    assert [each.seed for each in pcgarena.load_result("demo", out).seeds] == [0, 1, 2]


def test_a_model_that_ignores_its_seed_runs_once(write_model, tmp_path):
    model = write_model(HONEST + "IGNORES = 1")
    done = sweep(["demo"], [model, "source"], seeds=[0, 1, 2], out=tmp_path / "out")
    # One fold of seed 1 shows that the seed is ignored.
    assert done.trained == 5 + 1 and all(result.ignores_seed for result in done.results)
    assert not list((tmp_path / "out").rglob("seed-*"))


def test_coarse_answers_that_agree_by_chance_are_not_taken_for_ignoring_the_seed(write_model):
    by_seed = overriding(
        fit="self.odd = self.setup.seed == LAST_FOLD_OF_SEED_2",
        predict="return np.eye(2)[p.argmax(1) ^ self.odd]",
    )
    seed = evaluation_of("demo", write_model(HONEST), [0, 1], 2).job(1).fold_seed
    model = write_model(f"{by_seed}\nLAST_FOLD_OF_SEED_2 = {seed}")
    result = pcgarena.evaluate("demo", model, folds=[0, 1], seeds=[0, 1, 2], cost=False)
    assert not result.ignores_seed and len(result.seeds) == 3


def test_coarse_answers_that_agree_everywhere_are_kept_once(write_model, tmp_path):
    model, out = write_model(overriding(predict="return np.eye(2)[p.argmax(1)]")), tmp_path / "out"
    pcgarena.evaluate("demo", model, folds=[0, 1], seeds=[0, 1], cost=False, out=out)
    assert results.read_result(out).ignores_seed and not list(out.glob("seed-*"))


def test_a_seed_written_over_seed_0_is_not_averaged_with_those_beside_it(tmp_path):
    folder = shutil.copytree(
        paths.shipped("leaderboard", "results", "pascal", "systole"), tmp_path / "run"
    )
    shutil.copytree(folder / "seed-2", folder, dirs_exist_ok=True)
    assert [each.seed for each in pcgarena.load_result("pascal", folder).seeds] == [2]


def test_compare_says_that_it_takes_one_of_several_seeds(cli):
    folder = paths.shipped("leaderboard", "results", "pascal", "systole")
    assert "Only seed 0 of systole" in cli("compare", "--task", "pascal", folder, "majority")[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--seeds 0,0", "different numbers"),
        ("--seed 0,1,2", "give eval or sweep --seeds"),
        ("--seed one", "one whole number"),
        ("--seeds 0,one", "--seeds takes numbers"),
        ("--seeds 0,1 --seed 2", "not both"),
        ("--seeds 0,1,7 --publish", "nobody can pick"),
    ],
)
def test_a_mistake_with_seeds_is_named(cli, options, message):
    status, _, error = cli("eval", "--task", "pascal", "wcnn", *options.split())
    assert status == 2 and message in error


def test_the_interval_of_a_mean_widens_with_the_spread_of_the_seeds():
    result = pcgarena.evaluate("demo", "duration")

    def shifted(by):
        score = result.metrics[result.ranked_by]
        metrics = {result.ranked_by: score.model_copy(update={"value": score.value + by})}
        resamples = tuple(each + by for each in result.resamples)
        return result.model_copy(update={"metrics": metrics, "resamples": resamples})

    tight, wide = (over_seeds([shifted(-gap), result, shifted(gap)])[0] for gap in (0, 0.2))
    assert wide.value == pytest.approx(tight.value)
    assert wide.low < tight.low - 0.02 and wide.high > tight.high + 0.02


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (root := tmp_path / "leaderboard" / "results").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    return root


def test_publish_writes_a_result_that_verifies_and_nothing_else_does(checkout, cli):
    assert cli("eval", "--task", "pascal", "source")[0] == 0 and not list(checkout.iterdir())
    assert "Use --seeds" in cli("eval", "--task", "pascal", "source", "--seed", 1, "--publish")[2]
    assert cli("eval", "--task", "pascal", "source", "--publish")[0] == 0
    folder = checkout / "pascal" / "source"
    assert problems(folder, checkout) == []
    shutil.copytree(folder, folder / "seed-1", ignore=shutil.ignore_patterns("seed-*"))
    assert "belongs in another folder" in problems(folder / "seed-1", checkout)[0]


def test_publishing_a_changed_model_removes_its_older_seeds(checkout, cli):
    shutil.copytree(
        paths.shipped("leaderboard", "results", "pascal", "majority"),
        older := checkout / "pascal" / "source" / "seed-1",
    )
    error = cli("eval", "--task", "pascal", "source", "--publish")[2]
    assert not older.exists() and "Removed" in error
