import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import evaluation_of
from sklearn import metrics as sk

import pcgarena
from pcgarena import ArenaError
from pcgarena.scoring.bootstrap import draw, draw_parts
from pcgarena.scoring.evidence import Evidence
from pcgarena.scoring.registry import measure
from pcgarena.scoring.report import report

# Latifi et al. (2024), Table 4.
TABLE_4 = """
718 13 0 0 0 1 0 0 4 0 1 1
142 1591 0 0 1 5 2 4 24 77 2 4
0 0 380 6 0 0 0 0 0 0 0 0
0 0 11 93 0 0 0 0 0 0 0 0
0 0 0 0 50 0 0 0 0 1 0 0
0 0 0 0 0 238 1 0 0 1 0 0
0 0 1 1 0 0 48 1 0 0 0 0
0 0 0 0 0 1 1 83 2 0 0 0
17 23 7 0 0 1 0 7 8063 11 0 0
3 5 0 0 0 0 0 2 2 653 0 0
0 0 0 0 0 0 0 0 0 0 496 6
0 0 0 0 0 0 0 0 0 0 7 203
"""


def evidence(labels, probabilities, **columns):
    n, zeros = probabilities.shape[1], np.zeros(len(labels), int)
    rest = {"groups": np.arange(len(labels)), "sources": zeros, "folds": zeros, "quality": zeros}
    return Evidence(tuple(map(str, range(n))), 1, probabilities, np.array(labels), **rest | columns)


def values(evidence, weights=None):
    weights = np.ones(len(evidence.labels)) if weights is None else weights
    return {k: v[0] for k, v in measure(evidence, weights[:, None]).items() if "/" not in k}


def expected_calibration_error(y, p, w):
    gaps = dict.fromkeys(range(10), 0.0)
    for label, row, weight in zip(y, p, w, strict=True):
        inside = next(n for n in gaps if row.max() <= (n + 1) / 10)
        gaps[inside] += weight * (row.max() - (row.argmax() == label))
    return sum(map(abs, gaps.values())) / w.sum()


@given(st.integers(0, 10**6), st.integers(2, 5))
def test_weighted_metrics_with_ties_agree_with_scikit_learn(seed, classes):
    rng = np.random.default_rng(seed)
    y, w = np.arange(80) % classes, rng.integers(1, 4, 80).astype(float)
    p = rng.integers(1, 5, (80, classes)) + np.eye(classes)[y]
    p /= p.sum(axis=1, keepdims=True)
    said, scored = p.argmax(axis=1), [1] if classes == 2 else range(classes)

    def macro(metric, column, **more):
        return np.mean([metric(y == c, column(c), sample_weight=w, **more) for c in scored])

    expected = {
        "accuracy": sk.accuracy_score(y, said, sample_weight=w),
        "balanced_accuracy": sk.balanced_accuracy_score(y, said, sample_weight=w),
        "brier": sk.brier_score_loss(y, p[:, 1] if classes == 2 else p, sample_weight=w),
        "ece": expected_calibration_error(y, p, w),
        "kappa": sk.cohen_kappa_score(y, said, sample_weight=w),
        "sensitivity": macro(sk.recall_score, said.__eq__),
        "specificity": macro(sk.recall_score, said.__eq__, pos_label=False),
        "precision": macro(sk.precision_score, said.__eq__),
        "f1": macro(sk.f1_score, said.__eq__),
        "auc": macro(sk.roc_auc_score, p.T.__getitem__),
        "ap": macro(sk.average_precision_score, p.T.__getitem__),
    }
    assert values(evidence(y, p), w) == pytest.approx(expected | {"source_auc": expected["auc"]})


def test_the_lscn_papers_table_gives_its_figures():
    table = np.array(TABLE_4.split(), int)
    truth, said = np.divmod(np.repeat(np.arange(144), table), 12)
    got = values(evidence(truth, np.eye(12)[said]))
    stated = {"accuracy": 0.96934, "kappa": 0.94748, "sensitivity": 0.95887, "precision": 0.93363}
    assert len(truth) == 13_015
    assert {name: got[name] for name in stated} == pytest.approx(stated, abs=1e-5)


def test_probabilities_are_compared_only_within_a_fold():
    p = np.array([0.1, 0.2, 0.8, 0.9])
    got = values(evidence([0, 1, 0, 1], np.c_[1 - p, p], folds=np.array([0, 0, 1, 1])))
    assert (got["auc"], got["ap"], got["accuracy"]) == (1, 1, 0.5)


def test_source_auc_weighs_sources_equally_and_skips_those_with_one_class():
    p = np.array([0.1, 0.1, 0.9, 0.9, 0.6, 0.4, 0.99])
    sources = np.array(list("aaaabbc"))
    assert (
        values(evidence([0, 0, 1, 1, 0, 1, 0], np.c_[1 - p, p], sources=sources))["source_auc"]
        == 0.5
    )


@pytest.mark.parametrize(("task", "balanced"), [("physionet2016", 0.74), ("murmur", 0.92)])
def test_the_source_control_shows_the_shortcut_and_has_no_source_auc(task, balanced):
    got = values(evaluation_of(task, "source").predictions().evidence())
    assert got["source_auc"] == 0.5
    assert got["balanced_accuracy"] == pytest.approx(balanced, abs=0.02)


def test_an_undefined_metric_is_null():
    scores = report(evaluation_of("demo", "majority").predictions().evidence(), "ap")
    assert scores.metrics["precision"].value is None
    assert scores.metrics["balanced_accuracy"].value == 0.5


def test_copies_within_a_group_do_not_narrow_the_interval():
    rng = np.random.default_rng(0)
    y, p = np.arange(40) % 2, rng.dirichlet([1, 1], 40)
    many = evidence(y.repeat(9), p.repeat(9, axis=0), groups=np.arange(40).repeat(9))
    once, often = (report(e, "auc").metrics["accuracy"] for e in (evidence(y, p), many))
    assert once == often
    assert once.high - once.low == pytest.approx(2 * 1.96 * 0.5 / 40**0.5, rel=0.15)


def test_parts_measured_together_equal_each_measured_alone():
    rng = np.random.default_rng(0)
    folds, sources = rng.integers(3, size=(2, 120))
    given = evidence(
        rng.integers(3, size=120), rng.dirichlet([1, 1, 1], 120), folds=folds, sources=sources
    )
    masks = [folds >= 0, folds == 1, sources == 2, np.arange(120) < 70]
    for mask, together in zip(masks, draw_parts(given, masks), strict=True):
        np.testing.assert_equal(together, draw_parts(given, [mask])[0])
        assert together["auc"][0] == pytest.approx(values(given.where(mask))["auc"])


def test_a_resample_that_lacks_a_class_is_drawn_again():
    y = np.array([1] + [0] * 19)
    draws = draw(evidence(y, np.eye(2)[y]))["balanced_accuracy"]
    assert len(draws) == 1001 and np.isfinite(draws).all()


def perfect_lines():
    rows = pcgarena.load_task("demo").rows
    answers = (
        f"{r.record},{r.fold},{int(r.label == 'normal')},{int(r.label != 'normal')}" for r in rows
    )
    return ["record,fold,p_normal,p_murmur", *answers]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: lines[:-1], "Missing records.*sim39_2"),
        (lambda lines: [*lines, lines[1]], "Repeated records.*sim00_0"),
        (lambda lines: [*lines, "stranger,0,1,0"], "Unknown records.*stranger"),
        *(
            (lambda lines, p=p: [*lines[:-1], f"{lines[-1][:-3]}{p}"], "Probabilities.*sim39_2")
            for p in ("nan,1", "0.9,0.9", "-1,2", ",", "yes,no")
        ),
        (lambda lines: ["record,fold,p_normal,p_murmer", *lines[1:]], "no column 'p_murmur'"),
    ],
)
def test_score_refuses_bad_predictions_by_name(tmp_path, spoil, message):
    (file := tmp_path / "p.csv").write_text("\n".join(spoil(perfect_lines())))
    with pytest.raises(ArenaError, match=message):
        pcgarena.score("demo", file)


def test_score_and_compare_from_the_command_line(tmp_path, cli):
    (file := tmp_path / "p.csv").write_text("\n".join(perfect_lines()))
    assert (
        json.loads(cli("score", "--task", "demo", file, "--json")[1])["metrics"]["kappa"]["value"]
        == 1
    )
    gap = json.loads(cli("compare", "--task", "demo", file, "majority", "--json")[1])["metrics"]
    assert gap["balanced_accuracy"] == {"value": 0.5, "low": 0.5, "high": 0.5}
    assert "cannot be told apart" in cli("compare", "--task", "demo", file, file)[1]


def test_a_value_lies_inside_its_interval_where_resamples_lose_a_folds_class():
    # Each fold of this task has one group of normal clips, which a resample often leaves out.
    scores = report(evaluation_of("yaseen2018", "majority").predictions().evidence(), "ap")
    for each in scores.metrics.values():
        assert each.value is None or each.low <= each.value <= each.high


def test_a_reliability_diagram_has_a_point_for_each_bin_with_answers():
    p = np.array([[0.55, 0.45], [0.4, 0.6], [0.05, 0.95]])
    bins = report(evidence([0, 0, 1], p), "auc").calibration
    points = [(each.high, each.count, each.confidence, each.accuracy) for each in bins]
    assert points == [(0.6, 2, 0.575, 0.5), (1, 1, 0.95, 1)]
