import json
import shutil

import numpy as np
import pytest
from samples import HONEST, evaluation_of, overriding

import pcgarena
from pcgarena import paths, results
from pcgarena.harness.plan.series import Series
from pcgarena.harness.publish import Destination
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


def test_a_first_fold_with_one_constant_answer_is_not_taken_for_ignoring_the_seed(write_model):
    # Its code names no chance, and every fold but the first depends on the seed.
    first = len(evaluation_of("demo", "majority").splits[0].test)
    by_seed = f"odd = (vars(self.setup)['se' + 'ed'] % 997) / 997 * (len(p) != {first})"
    model = write_model(overriding(predict=f"{by_seed}; return p * 0 + [odd, 1 - odd]"))
    result = pcgarena.evaluate("demo", model, folds=[0, 1], seeds=[0, 1], cost=False, debug=True)
    assert not result.ignores_seed and len(result.seeds) == 2


def test_code_that_draws_at_random_is_never_judged_on_one_fold(write_model):
    series = Series(evaluation_of("demo", write_model(NOISY)), [0, 1])
    assert series.probe is None


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    """Each of seeds 0, 1, 2 and 7 on two folds, with an object that needs no training."""

    class Guess:
        def fit(self, train):
            pass

        def predict(self, waveforms):
            return np.random.dirichlet([1, 1], len(waveforms))

    options = {"folds": [0, 1], "seeds": [0, 1, 2, 7], "cost": False, "debug": True}
    return {each.seed: each for each in pcgarena.evaluate("demo", Guess(), **options).seeds}


def write(out, *runs, alone=True):
    for run in runs:
        Destination(out, alone=alone).keep(evaluation_of("demo", "majority"), run)


@pytest.mark.parametrize("order", [(0, 1, 7), (1, 0), (7, 2, 1), (2, 1, 0, 2)])
@pytest.mark.parametrize("alone", [True, False])
def test_seeds_that_come_in_any_order_can_all_be_loaded(noisy, tmp_path, order, alone):
    write(tmp_path, *(noisy[seed] for seed in order), alone=alone)
    assert [r.seed for r in pcgarena.load_result("demo", tmp_path).seeds] == sorted(set(order))
    for seed in order:
        loaded = pcgarena.load_result("demo", tmp_path, seed=seed)
        assert loaded.seed == seed and loaded.predictions.equals(noisy[seed].predictions)
    if 0 not in order:
        with pytest.raises(pcgarena.ArenaError, match="no result with seed 0"):
            pcgarena.load_result("demo", tmp_path, seed=0)


def test_a_mean_leaves_out_a_seed_with_other_folds_and_says_so(noisy, tmp_path, capsys):
    write(tmp_path, noisy[0], noisy[1].model_copy(update={"folds": (0,)}), noisy[2])
    assert [each.seed for each in pcgarena.load_result("demo", tmp_path).seeds] == [0, 2]
    assert "Seed 1 is left out" in capsys.readouterr().err


def test_compare_says_when_it_sets_one_run_against_a_mean(noisy, tmp_path):
    write(tmp_path / "a", noisy[0], noisy[2])
    write(tmp_path / "b", noisy[1])
    write(tmp_path / "c", noisy[7])
    a, b, c = (tmp_path / name for name in "abc")
    assert "is one run, with seed 1." in repr(pcgarena.compare("demo", a, b, folds=[0, 1]))
    assert "one run" not in repr(pcgarena.compare("demo", b, c, folds=[0, 1]))


def test_compare_takes_the_mean_of_all_seeds_with_the_leaderboards_interval(noisy, tmp_path):
    write(tmp_path / "a", noisy[1], noisy[7])
    write(tmp_path / "b", noisy[0], noisy[2])
    gap = pcgarena.compare("demo", tmp_path / "a", tmp_path / "b", folds=[0, 1])
    auc = {seed: result.metrics["auc"].value for seed, result in noisy.items()}
    assert gap["auc"].value == pytest.approx((auc[1] + auc[7] - auc[0] - auc[2]) / 2)
    assert gap.seeds == {"a": [1, 7], "b": [0, 2]} and "mean of seeds 1, 7" in repr(gap)
    a, b = (over_seeds([noisy[seed] for seed in each])[1] for each in gap.seeds.values())
    ranking = gap["balanced_accuracy"]
    expected = np.percentile(a - b, [2.5, 97.5])
    assert [ranking.low, ranking.high] == pytest.approx(expected, abs=1e-4)

    # An installed pcgarena lacks the predictions of later seeds.
    (tmp_path / "b" / "seed-2" / results.PREDICTIONS).unlink()
    again = pcgarena.compare("demo", tmp_path / "a", tmp_path / "b", folds=[0, 1])
    assert dict(again["balanced_accuracy"]) == pytest.approx(dict(ranking), abs=1e-4)


def test_compare_takes_tuned_decisions_where_the_task_ranks_by_them(noisy, tmp_path):
    card = shutil.copytree(paths.shipped("tasks", "demo"), tmp_path / "demo") / "task.toml"
    card.write_text(f'decisions = "tuned"\n{card.read_text("utf-8")}', "utf-8")
    gap = pcgarena.compare(card.parent, noisy[1].predictions, noisy[2].predictions, folds=[0, 1])
    a, b = (noisy[seed].tuned.metrics["balanced_accuracy"].value for seed in (1, 2))
    assert gap.decisions == "tuned" and gap["balanced_accuracy"].value == pytest.approx(a - b)
    assert a - b != pytest.approx(noisy[1].ranking.value - noisy[2].ranking.value)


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
