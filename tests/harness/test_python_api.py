import inspect
import threading

import numpy as np
import pandas as pd
import pytest
from samples import HONEST, overriding
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

import pcgarena
from pcgarena import ArenaError, paths
from pcgarena.models import Model


def band(waveform):
    power = np.abs(np.fft.rfft(waveform[:8000], 8000)) ** 2
    return np.log([power[600:1400].sum() / power.sum()])


class Nearest:
    def __init__(self, flip=False):
        self.flip = flip

    def fit(self, train):
        assert not hasattr(self, "means"), "a fold was given another fold's model"
        print("fitting at", train.rate, "Hz")
        x = np.array([band(w)[0] for w in train.waveforms])
        self.means = np.array([x[train.labels == c].mean() for c in range(len(train.classes))])

    def predict(self, waveforms):
        near = np.exp(-np.abs(np.array([band(w) for w in waveforms]) - self.means))
        return (near / near.sum(axis=1, keepdims=True))[:, :: -1 if self.flip else 1]


@pytest.fixture(scope="module")
def nearest():
    return pcgarena.evaluate("demo", Nearest(), cost=False)


def test_an_estimator_gives_what_fitting_it_by_hand_gives(capsys):
    estimator = LogisticRegression()
    result = pcgarena.evaluate("demo", estimator, features=lambda w, rate: band(w), folds=[0, 1])
    table = pcgarena.load_task("demo").dataset().to_pandas().set_index("record")
    x, held = np.array(list(map(band, table["samples"])), np.float32), table["fold"] == 1
    expected = LogisticRegression().fit(x[~held], table["label"][~held]).predict_proba(x[held])
    got = result.predictions.set_index("record").loc[table.index[held], ["p_normal", "p_murmur"]]
    np.testing.assert_allclose(got, expected, atol=1e-5)
    assert not hasattr(estimator, "coef_")
    assert "2 of 2 folds" in capsys.readouterr().err
    assert result.cost.parameters == 4 and "features" in result.cost.incomplete


def test_an_estimator_without_probabilities_is_scored_by_its_margins():
    result = pcgarena.evaluate("demo", LinearSVC(), features=band, folds=[0], debug=True)
    assert result.metrics["auc"].value > 0.8


def test_an_object_is_never_served_from_a_cache_and_its_prints_arrive(nearest, capsys):
    model = Nearest()
    model.flip = True
    flipped = pcgarena.evaluate("demo", model, folds=[0], cost=False, progress=False)
    before = nearest.by_fold["0"].metrics["auc"].value
    assert before > 0.8 and flipped.metrics["auc"].value == pytest.approx(1 - before)
    assert capsys.readouterr() == ("", "[Nearest on demo, fold 0] fitting at 2000 Hz\n")
    assert not hasattr(model, "means") and not paths.cache("results/demo/Nearest").exists()


def test_an_object_that_cannot_be_pickled_runs_here_on_copies(nearest):
    model = Nearest()
    model.guard = threading.Lock()
    assert pcgarena.evaluate("demo", model, cost=False).metrics == nearest.metrics


def test_named_columns_of_answers_are_matched_by_name():
    class Named(Nearest):
        def predict(self, waveforms):
            return pd.DataFrame({"murmur": [0.9] * len(waveforms), "normal": 0.1})

    result = pcgarena.evaluate("demo", Named(), folds=0, debug=True)
    assert set(result.predictions["p_murmur"]) == {0.9}
    with pytest.raises(ArenaError, match=r"pass --folds 0"):
        pcgarena.score("demo", result.predictions)


def test_a_search_by_patient_over_named_features():
    picked = make_column_transformer(("passthrough", ["band"]))
    search = GridSearchCV(LogisticRegression(), {"C": [0.1, 1]}, cv=GroupKFold(2))
    result = pcgarena.evaluate(
        "demo",
        make_pipeline(picked, search),
        features=lambda w: {"length": len(w), "band": band(w)[0]},
        folds=[0],
        cost=False,
        debug=True,
    )
    assert result.metrics["auc"].value > 0.8


def test_following_the_hint_makes_a_submission_with_the_same_answers(
    nearest, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert "--template plain" in " ".join(nearest.notes())
    cli("new", "moved", "--template", "plain")
    assert pcgarena.evaluate("demo", "moved", folds=[0], debug=True).metrics["auc"].value > 0.6
    code = ["import numpy as np", *map(inspect.getsource, (band, Nearest)), "Classifier = Nearest"]
    (tmp_path / "submissions/moved/model.py").write_text("\n".join(code))
    assert pcgarena.evaluate("demo", "moved", debug=True).predictions.equals(nearest.predictions)


def test_a_model_subclass_gets_its_setup_as_a_class_or_as_an_object():
    class Prior(Model):
        def fit(self, train):
            self.shares = np.bincount(train.labels, minlength=len(self.setup.classes))

        def predict(self, waveforms):
            return np.tile(self.shares / self.shares.sum(), (len(waveforms), 1))

    a, b = (pcgarena.evaluate("demo", m, folds=[0], debug=True) for m in (Prior, Prior()))
    assert a.predictions.equals(b.predictions) and a.metrics["auc"].value == 0.5


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (LogisticRegression(), {}, "Pass features="),
        (LinearRegression(), {"features": band}, "regressor"),
        (Nearest(), {"features": band}, "given the waveforms"),
        (Nearest(), {"publish": True}, "pcgarena new NAME"),
        (Nearest(), {"settings": {"epochs": 1}}, "own attributes"),
        (Nearest(), {"seeds": 3}, "takes a list"),
        (LinearSVC(), {"features": lambda w: w[::100], "debug": True}, "of one size"),
        (42, {}, "fit.train. and predict"),
        ("wcnn", {"features": band}, "has its own"),
    ],
)
def test_a_mistake_with_an_object_is_named(model, options, message):
    with pytest.raises(ArenaError, match=message):
        pcgarena.evaluate("demo", model, **options)


def test_a_failure_carries_the_traceback_from_the_fold():
    class Broken(Nearest):
        def fit(self, train):
            return {}["absent"]

    with pytest.raises(ArenaError, match=r"KeyError at test_python_api\.py") as raised:
        pcgarena.evaluate("demo", Broken(), folds=[0])
    assert "in fit" in raised.value.__notes__[0]


def test_a_result_fits_on_a_screen_and_is_a_table_in_a_notebook(nearest):
    lines = repr(nearest).splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 100 and "pcgarena new" in str(nearest)
    renamed = nearest.model.model_copy(update={"name": "<script>"})
    html = nearest.model_copy(update={"model": renamed})._repr_html_()
    assert "<table>" in html and "&lt;script&gt;" in html and "<script>" not in html


def test_score_and_compare_take_results_frames_names_and_paths(nearest, tmp_path):
    frame = nearest.predictions
    frame.to_csv(path := tmp_path / "mine.csv", index=False)
    for given in (frame, frame.set_index("record").iloc[::-1], path, nearest):
        assert pcgarena.score("demo", given).metrics == nearest.metrics
    gaps = [pcgarena.compare("demo", each, "majority") for each in (nearest, frame, path)]
    assert gaps[0] == gaps[1] == gaps[2] and "Nearest leads" in repr(gaps[0])
    with pytest.raises(
        ArenaError, match=r"The DataFrame cannot be scored .* Missing records \(1\)"
    ):
        pcgarena.score("demo", frame[1:])
    with pytest.raises(ArenaError, match="not a result on this version of pascal"):
        pcgarena.compare("pascal", nearest, "majority")


def test_compare_knows_that_a_lower_brier_score_is_better(nearest):
    gap = pcgarena.compare("demo", nearest, "majority")
    assert gap["brier"].high < 0 < gap["auc"].low
    assert gap.better("brier") == gap.better("auc") == "a"
    assert pcgarena.compare("demo", "majority", nearest).better("brier") == "b"


def test_a_published_result_comes_with_its_predictions(capsys):
    result = pcgarena.load_result("pascal", "baselines/wcnn")
    assert str(paths.leaderboard()) in capsys.readouterr().err
    rows = pd.DataFrame(pcgarena.load_task("pascal").rows)[["record", "label"]]
    fold = result.predictions.merge(rows).query("fold == 0")
    aucs = [roc_auc_score(fold["label"] == c, fold[f"p_{c}"]) for c in result.classes]
    assert result.by_fold["0"].metrics["auc"].value == pytest.approx(np.mean(aucs))
    with pytest.raises(ArenaError, match="Did you mean 'wcnn'"):
        pcgarena.load_result("pascal", "wcn")


def test_debug_runs_here_even_when_the_fold_is_cached(write_model, cli, monkeypatch):
    arguments = ("eval", "--task", "demo", "--folds", "0")
    model = write_model(overriding(fit="breakpoint()"))
    assert "needs --debug" in cli(*arguments, model)[2]
    stops = []
    monkeypatch.setattr("sys.breakpointhook", lambda: stops.append(1))
    assert [cli(*arguments, model, "--debug")[0] for _ in range(2)] == [0, 0] and len(stops) == 2
    with pytest.raises(ZeroDivisionError) as raised:
        cli(*arguments, write_model(overriding(fit="1 / 0")), "--debug")
    assert raised.traceback[-1].path == model / "model.py"
    assert cli(*arguments, write_model(HONEST), "--debug")[0] == 0
