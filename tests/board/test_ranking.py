"""The leaderboard's arithmetic: which results count, and how they rank."""

import subprocess
import sys
from statistics import fmean

import numpy as np
import pytest
from boards import edit, put, put_protocols, time_on
from sklearn.metrics import roc_auc_score

from pcgarena import results
from pcgarena.board import badges, costs
from pcgarena.board.claims import about_runs, baselines, claims
from pcgarena.board.costs import pareto, places
from pcgarena.board.loading import load_board
from pcgarena.board.plots import front, roc_and_precision
from pcgarena.board.reading import Sources
from pcgarena.board.standings import TIED, overall, standings
from pcgarena.results import Cost, FoldTraining, ProtocolInfo
from pcgarena.results.marks import MARKS, Mark, Marks, mark_key, seal
from pcgarena.scoring.intervals import Estimate
from pcgarena.scoring.seeds import paired_over_seeds
from pcgarena.tasks.task import load_task

TASK = "yaseen2018"


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def read():
    board = load_board(Sources())
    assert not board.problems
    return board


def score_in(folder):
    return results.read_result(folder).metrics["balanced_accuracy"].value


def test_the_better_model_has_the_lower_mean_rank_and_comes_first(here):
    for task, skills in ((TASK, (0, 1, 2)), ("circor2022", (1, 0, 2))):
        for name, skill in zip("abc", skills, strict=True):
            put(here, task, name, skill)
    put(here, "circor2022-transfer", "a", 0)
    put(here, "circor2022-transfer", "b", 1)
    put(here, "circor2022-transfer", "c", 1)
    ranks = {row.name: row.mean_rank for row in overall(read())}
    assert list(ranks) == ["c", "b", "a"]
    assert ranks == pytest.approx({"c": 3.5 / 3, "b": 6.5 / 3, "a": 8 / 3})


def test_a_model_gains_nothing_by_skipping_a_task_and_a_control_has_no_rank(here):
    for task in (TASK, "circor2022"):
        put(here, task, "whole", 1)
        put(here, task, "majority", 2, role="control")
    put(here, TASK, "weak", 0)
    put(here, TASK, "strong", 2)
    board = read()
    rows = [(row.name, row.mean_rank) for row in overall(board)]
    assert rows == [("whole", 1), ("strong", None), ("weak", None)]
    assert [row.mean_rank for row in overall(board, [TASK])] == [1, 2, 3]
    assert [s.rank for s in standings(board.ranked["circor2022"])] == [None, 1]


def test_three_seeds_rank_by_their_mean_and_a_fourth_counts_for_nothing(here):
    each = [score_in(put(here, TASK, "a", skill, seed)) for seed, skill in enumerate((2, 1, 0))]
    put(here, TASK, "a", 2.2, seed=3)
    put(here, TASK, "b", 1.8)
    board = read()
    first, second = (standing.contender for standing in standings(board.ranked[TASK]))
    assert (first.name, second.seeds) == ("b", each)
    assert (second.score, second.spread) == pytest.approx((fmean(each), each[0] - each[2]))
    assert badges.ONE_SEED in first.badges and badges.ONE_SEED not in second.badges
    assert [each.result.seed for each, _ in board.unranked[TASK]] == [3]


def test_seeds_that_disagree_turn_a_clear_gap_into_a_tie(here):
    put(here, TASK, "leader", 1.8)
    for seed, skill in enumerate((1, 1, 2.2)):
        put(here, TASK, "steady", 1, seed)
        put(here, TASK, "wild", skill, seed)
    verdicts = {s.contender.name: s.versus_leader for s in standings(read().ranked[TASK])}
    assert verdicts == {"leader": "leader", "wild": TIED, "steady": "behind"}


def test_nobody_can_pick_a_seed(here):
    first = put(here, TASK, "two", 1)
    put(here, TASK, "two", 2, seed=1)
    put(here, TASK, "lucky", 2, seed=2)
    for seed, skill in enumerate((1, 2, 2)):
        last = put(here, TASK, "edited", skill, seed)
    edit(last, lambda result: result["model"].update(fingerprint="other"))
    board = read()
    assert {e.name: e.seeds for e in board.ranked[TASK]} == {
        "two": [score_in(first)],
        "edited": [score_in(first)],
    }
    assert len(board.unranked[TASK]) == 4


def test_a_model_that_ignores_its_seed_is_not_marked_for_having_one(here):
    put(here, TASK, "a", 1, ignores_seed=True)
    assert badges.ONE_SEED not in read().find(TASK, "a").badges


def test_a_mean_is_verified_only_if_each_of_its_seeds_is(here):
    found = {}
    for seed in results.SEEDS:
        put(here, TASK, "a", 1, seed)
    for run in read().find(TASK, "a").runs:
        assert badges.SELF_REPORTED in read().find(TASK, "a").badges
        sealed = seal(run.folder, run.result)
        found[mark_key(run.result)] = Mark(seal=sealed, run="https://a.org/1")
        text = Marks(results=found).model_dump_json()
        (here / "leaderboard" / MARKS).write_text(text)
    assert badges.VERIFIED in read().find(TASK, "a").badges


def test_a_model_whose_loss_never_fell_is_marked(here):
    put(here, TASK, "stuck", 0, losses=(1.6, 1.59, 1.58))
    put(here, TASK, "fitted", 1, losses=(1.6, 0.8, 0.2))
    assert [e.name for e in read().ranked[TASK] if badges.UNFITTED in e.badges] == ["stuck"]


def test_a_contaminated_model_is_listed_with_the_reason_and_not_ranked(here):
    put(here, TASK, "clean", 1)
    put(here, TASK, "heard", 2, contaminated_by=[TASK])
    board = read()
    assert [each.name for each in board.ranked[TASK]] == ["clean"]
    assert board.unranked[TASK][0][1] == "pretrained on yaseen2018, which this task tests on"


def test_a_result_on_another_version_or_by_another_metric_is_never_ranked_with_the_task(here):
    put(here, TASK, "now", 1)
    edit(put(here, TASK, "old", 1), lambda result: result["task"].update(fingerprint="0" * 16))
    put(here, TASK, "other", 1, ranked_by="auc")
    board = read()
    names = {task: [each.name for each in contenders] for task, contenders in board.ranked.items()}
    assert names == {TASK: ["now"], f"{TASK}@00000000": ["old"]}
    assert (
        board.unranked[TASK][0][1] == "scored for AUC, and the task now ranks by balanced accuracy"
    )


def test_a_result_published_under_the_tasks_first_version_is_scored_again(here, fresh_cache):
    folder = put(here, TASK, "old", 1)
    score = score_in(folder)

    def as_it_was(result):
        result["task"].update(version=1, fingerprint=load_task(TASK).earlier_fingerprints[0])
        result["metrics"]["balanced_accuracy"]["value"] = 0.0

    edit(folder, as_it_was)
    assert [each.score for each in read().ranked[TASK]] == [score]


def test_a_malformed_result_is_reported_and_stops_nothing(here):
    put(here, TASK, "sound", 1)
    (put(here, TASK, "cut", 1) / "result.json").write_text("{")
    put(here, TASK, "luck", 1, ranked_by="luck")
    board = load_board(Sources())
    assert [each.name for each in board.ranked[TASK]] == ["sound"]
    assert "cut" in board.problems[0] and "lacks some of its scores" in board.problems[1]


def test_the_stored_resamples_pair_as_the_predictions_do(here):
    put(here, TASK, "a", 2)
    put(here, TASK, "b", 1)
    board = read()
    a, b = board.ranked[TASK]
    gaps = paired_over_seeds(*(each.predictions(board.tasks[TASK]) for each in (a, b)))
    assert a.less(b).model_dump() == pytest.approx(gaps["balanced_accuracy"].model_dump(), abs=2e-5)


def test_the_pareto_front():
    assert pareto([1, 2, 2, 3, 4], [0.5, 0.7, 0.6, 0.7, 0.9]) == [True, True, False, False, True]


@pytest.mark.parametrize("cost_on", [costs.time_on, costs.memory_on])
@pytest.mark.parametrize(
    ("skill", "flops", "incomplete", "kind"),
    [
        (2, 9, None, costs.OFF_FRONT),
        (1, 10, None, costs.OFF_FRONT),
        (2, 11, None, costs.FRONT),
        (0, 9, None, costs.FRONT),
        (2, 9, "its decoder", costs.FRONT),
    ],
)
def test_no_model_that_an_untimed_one_may_beat_is_on_the_front(
    here, cost_on, skill, flops, incomplete, kind
):
    def cost(flops, **more):
        return Cost(flops_per_10s=flops, frontend_flops_per_10s=1, window_seconds=5, **more)

    time_on(put(here, TASK, "timed", 1, cost=cost(10)), "Some CPU")
    put(here, TASK, "untimed", skill, cost=cost(flops, incomplete=incomplete))
    (device,) = (board := read()).devices(TASK)
    found = places(board, TASK, cost_on(device))
    assert {name: place.kind for name, place in found.items()} == {"timed": kind}
    assert front(list(found.values()), "cost", "score", {}).to_dict()


def test_an_incomplete_cost_is_off_the_front_and_pushes_nobody_off_it(here):
    put(here, TASK, "whole", 1)
    put(here, TASK, "head", 2, cost=Cost(parameters=34, window_seconds=5, incomplete="an encoder"))
    put(here, TASK, "released", 2, format_version=1, cost=Cost(parameters=34))
    put(here, TASK, "uncounted", 2, cost=Cost(reason="it has no ONNX"))
    board = read()
    assert {n: (p.cost, p.kind) for n, p in places(board, TASK, "parameters").items()} == {
        "whole": (1000, costs.FRONT),
        "head": (34, costs.INCOMPLETE),
        "released": (34, costs.INCOMPLETE),
    }


def test_the_device_that_timed_most_models_comes_first(here):
    time_on(first := put(here, TASK, "a", 1), "Usual")
    time_on(first, "Rare")
    time_on(put(here, TASK, "b", 1), "Usual")
    assert [name.partition(",")[0] for name in read().devices(TASK)] == ["Usual", "Rare"]


def test_a_roc_curve_encloses_the_auc(here):
    put(here, TASK, "a", 1)
    board = read()
    evidence = board.find(TASK, "a").predictions(board.tasks[TASK])[0].evidence()
    points = roc_and_precision(evidence, 1)[0].layer[1].data.query("fold == 'fold 0'")
    area = np.trapezoid(points["sensitivity"], points["false positive rate"])
    part = evidence.where(evidence.folds == 0)
    expected = roc_auc_score(part.labels == 1, part.probabilities[:, 1])
    assert area == pytest.approx(expected, abs=2e-3)


def test_a_claim_is_set_beside_our_score_for_the_papers_own_positive_class(here, monkeypatch):
    folder = put(here, TASK, "wcnn", 1, role="baseline")
    changes = {"claims": {TASK: {"sensitivity": 0.9}}, "claims_positive": "N"}
    card = baselines()["wcnn"].model_copy(update=changes)
    monkeypatch.setattr("pcgarena.board.claims.baselines", lambda: {"wcnn": card})
    result = results.read_result(folder)
    row = result.confusion[at := result.classes.index("N")]
    (claim,) = claims(read())
    assert claim.on_task.value == pytest.approx(row[at] / sum(row))


def test_each_claim_says_where_our_runs_fall_short(here):
    capped = [FoldTraining(fold=0, seconds=1, cpu_seconds=1, capped=True, steps=3)]
    for model in ("wcnn", "mlp"):
        put(here, "physionet2016", model, 1, role="baseline", training=capped)
    everything = {"auc": Estimate(value=0.5, low=None, high=None)}
    info = {"name": "paper", "description": "", "unit": "window", "positive": None}
    put(here, "physionet2016", "wcnn", 1, protocol=ProtocolInfo(**info, all_files=everything))
    found = [claim for claim in claims(read()) if claim.task == "physionet2016"]
    notes = {claim.name: about_runs(claim) for claim in found}
    assert notes["WCNN, F1"] == notes["MLP, accuracy"] == "task: capped at 3 steps"
    assert notes["WCNN, AUC"] == "reproduced: 0.500 over all windows; task: capped at 3 steps"


def test_a_claim_rests_on_an_uncapped_run_and_its_leakage_only_on_runs_trained_alike(here):
    def claim():
        return next(c for c in claims(read()) if (c.model, c.task) == ("wcnn", TASK))

    def change(protocol, changes):
        def apply(result):
            result["changes"], result["model"]["fingerprint"] = changes, "changed"

        edit(results.place(here / "leaderboard" / "results", TASK, "wcnn", protocol), apply)

    put_protocols(here, TASK, "wcnn", 2, 1)
    change("paper", {"max_steps": None})
    assert claim().paper_run and claim().leakage is None
    change("paper-grouped", {"max_steps": None})
    assert claim().leakage > 0
    change("paper", {"epochs": 1})
    assert claim().paper_run is None


def test_the_hosted_leaderboard_needs_no_jax():
    code = "import sys; sys.modules.update(jax=None, sklearn=None, datasets=None, psutil=None)\n"
    code += "from pcgarena.web import app\n"
    code += "from pcgarena.board import claims; assert claims.baselines()"
    subprocess.run([sys.executable, "-c", code], check=True)
