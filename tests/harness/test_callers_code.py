"""An object is trained with the caller's code as it is in memory, and not as it is on disk."""

import re
import subprocess
import sys
from functools import partial
from importlib import import_module

import numpy as np
import pytest
from samples import save

import pcgarena
from pcgarena import ArenaError
from pcgarena.harness.plan.pickling import fingerprint_of
from pcgarena.models.feature_function import FeatureFunction
from pcgarena.models.objects import ModelObject

FILES = {
    "lab_config.py": """
import functools
A = B = C = D = 0
class Options:
    E = 0
def d(): return D
@functools.cache
def cached(): return C
def remember(value):
    global F
    F = value
""",
    "lab_late.py": "G = 0",
    "lab_package/deep.py": "H = 0",
    "lab_model.py": """
import numpy as np
import lab_config
from lab_config import Options, cached, d

class Echo:
    def fit(self, train):
        import lab_late
        import lab_package.deep
        lab_config.remember(6)
        print(lab_config.A, lab_config.B(), cached(), d(), Options.E, lab_config.F, lab_late.G,
              lab_package.deep.H)

    def predict(self, waveforms):
        return np.full((len(waveforms), 2), 0.5)
""",
}


def test_a_worker_sees_what_the_caller_set_in_imported_modules(tmp_path, monkeypatch, capsys):
    for name, code in FILES.items():
        save(tmp_path / name, code)
    monkeypatch.syspath_prepend(tmp_path)
    names = ("lab_config", "lab_late", "lab_package.deep", "lab_model")
    config, late, deep, model = map(import_module, names)
    config.A, config.B, config.C, config.D, config.Options.E = 1, lambda: 2, 3, 4, 5
    late.G, deep.H = 7, 8
    try:
        pcgarena.evaluate("demo", model.Echo(), folds=[0], cost=False, progress=False)
    finally:
        for name in (*names, "lab_package"):
            del sys.modules[name]
    assert capsys.readouterr().err == "[Echo on demo, fold 0] 1 2 3 4 5 6 7 8\n"


@pytest.mark.parametrize(
    ("function", "value", "reading"),
    [
        (lambda w: 1, 1, None),
        (lambda w, hz: hz, 4000, None),
        (lambda w, rate, /: rate, 4000, None),
        (lambda w, *, sr: sr, 4000, None),
        (lambda w, rate, frame_rate=50: rate + frame_rate, 4050, None),
        (lambda w, Fs=1000: Fs, 4000, "as `Fs`, in place of its default, 1000"),
        (lambda w, bands=8, samplingRate=1: bands + samplingRate, 4008, "as `samplingRate`"),
        (lambda w, frame_rate=50: frame_rate, 50, "not given .* keeps frame_rate=50"),
        (lambda w, freq=1000: freq, 1000, "not given .* keeps freq=1000"),
        (lambda w, audio_rate=None: audio_rate, 4000, "as `audio_rate`"),
        (lambda w, orig_sr=1, target_sr=500: orig_sr + target_sr, 4500, "as `orig_sr`"),
        (lambda w, f, rate=0.5: f * rate, 2000, "as `f`. If that is something else"),
        (partial(lambda w, sr: sr, sr=500), 500, "not given .* keeps sr=500"),
    ],
)
def test_features_get_the_rate_by_one_rule_that_is_said_aloud(function, value, reading):
    features = FeatureFunction(function)
    assert features(np.zeros(4), 4000).item() == value
    assert (features.reading is None) == (reading is None)
    assert reading is None or re.search(reading, features.reading)


def test_features_that_need_more_than_the_rate_are_refused():
    with pytest.raises(ArenaError, match="also needs bands"):
        FeatureFunction(lambda w, bands, sr=1: 0)


def test_a_folders_features_follow_the_same_rule(write_model, capsys):
    code = """
        from sklearn.dummy import DummyClassifier

        def estimator(classes, *, seed):
            return DummyClassifier()

        def features(waveform, frame_rate=50):
            assert frame_rate == 50
            return [1.0]
    """
    model = write_model(code, 'kind = "sklearn"')
    pcgarena.evaluate("demo", model, folds=[0], cost=False, debug=True)
    assert "keeps frame_rate=50" in capsys.readouterr().err


class Dice:
    def __init__(self, weight):
        self.weight = weight

    def fit(self, train):
        pass

    def predict(self, waveforms):
        return np.random.dirichlet([1, self.weight], len(waveforms))


def test_an_objects_seeds_that_are_added_later_join_unless_it_changed(tmp_path):
    for seed, weight in [(1, 1), (0, 1), (2, 3)]:
        options = {"folds": [0], "cost": False, "debug": True, "out": tmp_path}
        pcgarena.evaluate("demo", Dice(weight), seed=seed, **options)
    assert [each.seed for each in pcgarena.load_result("demo", tmp_path).seeds] == [0, 1]


def test_an_objects_fingerprint_follows_its_code_and_variables():
    def of(code):
        exec(f"class M:\n def fit(s, t): 0\n def predict(s, w): return {code}", scope := {})
        return fingerprint_of(ModelObject(scope["M"]()))

    assert of("K\nK = 1") == of("K\nK = 1")
    codes = ["K\nK = 1", "K\nK = 2", "-K\nK = 1", "K + 1\nK = 1", "K + 2\nK = 1", "K\nK = '1'"]
    assert len(set(map(of, codes))) == len(codes)


def test_two_runs_of_one_script_give_an_object_one_fingerprint():
    script = """
from pcgarena.harness.plan.pickling import fingerprint_of
class M:
    def fit(self, train):
        return train in {"a", "b", "c", "d", "e"}
print(fingerprint_of(M()))
"""
    assert len({subprocess.check_output([sys.executable, "-c", script]) for _ in range(2)}) == 1
