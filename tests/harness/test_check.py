import json
import shutil

import pandas as pd
import pytest
from samples import HONEST, overriding

from pcgarena import ArenaError, paths
from pcgarena.harness.check import check
from pcgarena.models.catalogue import load_model
from pcgarena.tasks.task import load_task, remember

LOOKS_UP_ANSWERS = """
import numpy as np
from pcgarena.data import get_corpus
from pcgarena.models import Model

KNOWN = {entry.samples: entry.label == "murmur" for entry in get_corpus("demo").entries}

class Classifier(Model):
    def fit(self, train):
        pass

    def predict(self, waveforms):
        return np.eye(2)[[int(KNOWN[len(waveform)]) for waveform in waveforms]]
"""
EXPORTS_ANOTHER_NETWORK = """
    def to_onnx(self):
        import onnx.parser
        return onnx.parser.parse_model('''<ir_version: 10, opset_import: ["": 18]>
            g (float[1, 2] x) => (float[1, 2] y) { y = Softmax(x) }''').SerializeToString()

def features(waveform, rate):
    return waveform[None, :2]
"""


def failures(model):
    """Stop at the export unless the labels are what is being tested, to save some fits."""
    found = {}
    for finding in check(model, ["demo"]):
        found |= {finding.check: finding.detail} if finding.status == "failed" else {}
        if found and finding.check == "export":
            break
    return found


@pytest.mark.parametrize(
    ("code", "broken"),
    [
        (overriding(fit="raise RuntimeError"), {"fit"}),
        (overriding(fit="self.means += np.random.default_rng().random()"), {"repeat"}),
        (overriding(predict="return (p + p.mean(axis=0)) / 2"), {"batch"}),
        (overriding(predict="return (p + p[0]) / 2"), {"order", "batch"}),
        (HONEST + EXPORTS_ANOTHER_NETWORK, {"export"}),
        (LOOKS_UP_ANSWERS, {"permuted labels, demo"}),
    ],
    ids=["raises", "unseeded", "batch", "order", "parity", "memorised"],
)
def test_check_fails_exactly_the_rule_that_is_broken(write_model, code, broken):
    assert set(failures(write_model(code))) == broken


@pytest.mark.parametrize(
    ("card", "name", "message"),
    [
        ('lnik = ""', "trial", "Did you mean 'link'"),
        ("[tasks.pascall.training]\nepochs = 1", "trial", "Did you mean 'pascal'"),
        ('requirements = ["no-such-package-here"]', "trial", "pip install"),
        ('link = "javascript:alert(1)"', "trial", "link"),
        ("", "wcnn", "name of a baseline"),
    ],
)
def test_check_fails_a_bad_card(write_model, card, name, message):
    assert message in failures(write_model(HONEST, card, name))["card"]


def test_a_card_may_name_an_own_task_that_is_spelled_nearly_as_ours(
    write_model, fresh_cache, tmp_path, monkeypatch
):
    model = write_model(HONEST, 'kind = "custom"\n[tasks.murmurs.training]\nepochs = 1')
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ArenaError, match="Did you mean 'murmur'"):
        load_model(model, "demo")
    card = shutil.copytree(paths.shipped("tasks", "demo"), tmp_path / "murmurs") / "task.toml"
    card.write_text(card.read_text("utf-8").replace('name = "demo"', 'name = "murmurs"'), "utf-8")
    assert load_model(model, "demo").card.training.epochs != 1
    remember(load_task("murmurs"))
    monkeypatch.chdir(model)
    assert load_model(model, "demo").card.training.epochs != 1


@pytest.mark.parametrize("template", ["sklearn", "torch", "keras"])
def test_a_new_submission_runs_as_it_stands(cli, tmp_path, monkeypatch, template):
    for module in {"torch": ["torch", "onnxscript"], "keras": ["tf2onnx"]}.get(template, []):
        pytest.importorskip(module)
    monkeypatch.chdir(tmp_path)
    assert cli("new", "mine", "--template", template, "--author", 'A "B" Ç')[0] == 0
    result = json.loads(
        cli("eval", "--task", "demo", "submissions/mine", "--folds", "0", "--json")[1]
    )
    assert result["metrics"]["auc"]["value"] > 0.7
    assert result["cost"]["flops_per_window"] and result["model"]["card"]["authors"] == ['A "B" Ç']
    assert "already exists" in cli("new", "Mine")[2]


def test_a_card_saved_on_windows_is_the_same_model(write_model):
    before = load_model(folder := write_model(HONEST))
    for file in folder.iterdir():
        file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n"))
    assert (load_model(folder).card, load_model(folder).fingerprint) == (
        before.card,
        before.fingerprint,
    )


def test_a_submission_may_span_files_and_compute_its_own_features(write_model, cli):
    code = """
        from sklearn.linear_model import LogisticRegression
        from .bands import features

        def estimator(classes, *, seed):
            return LogisticRegression()
    """
    folder = write_model(code, 'kind = "sklearn"')
    (folder / "bands.py").write_text("def features(waveform, rate):\n    return waveform[None, :5]")
    cost = json.loads(cli("eval", "--task", "demo", folder, "--folds", "0", "--json")[1])["cost"]
    assert cost["parameters"] and "own features" in cost["not_timed"]


def test_check_takes_a_clinics_report_in_place_of_a_model(tmp_path, cli):
    for name in ("summary.json", "clinic.toml", "patients.csv"):
        (tmp_path / name).write_text("")
    status, out, _ = cli("check", tmp_path)
    assert status == 1 and "must stay with the clinic" in out


def test_labels_are_permuted_on_a_task_that_scores_only_some_recordings(write_model, tmp_path):
    task = shutil.copytree(paths.shipped("tasks", "demo"), tmp_path / "partly")
    rows = pd.read_csv(task / "folds.csv", dtype=str)
    rows.assign(scored=(rows.index % 3 > 0).astype(int)).to_csv(task / "folds.csv", index=False)
    assert sum(not row.scored for row in load_task(task).rows) == 40
    *_, last = check(write_model(LOOKS_UP_ANSWERS), [task])
    assert last.status == "failed" and last.detail.startswith("AUC 1.00")
