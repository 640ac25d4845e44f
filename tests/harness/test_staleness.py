"""No edit, accident or setting may make pcgarena serve a number that is out of date."""

import json
import shutil
import subprocess
import zipfile

import numpy as np
import psutil
import pytest
from samples import HONEST, evaluation_of, overriding, save

import pcgarena
from pcgarena import ArenaError, paths
from pcgarena.harness.check import check
from pcgarena.harness.export import export
from pcgarena.harness.plan import environment
from pcgarena.harness.sweep import sweep
from pcgarena.harness.workers.process import owned_bytes
from pcgarena.models.catalogue import load_model
from pcgarena.models.limits import file_objections

CONSTANT = "return np.tile([P, 1 - P], (len(p), 1))"
# Its graph takes the softmax of a window's two values, and so does its `predict`.
EXPORTABLE = """
import os
import numpy as np
from pcgarena.models import Model

class Classifier(Model):
    def fit(self, train):
        pass

    def predict(self, waveforms):
        windows = self.windows(waveforms)
        x = np.exp(windows.inputs[0][:, :2])
        return windows.mean(x / x.sum(axis=1, keepdims=True))

    def to_onnx(self):
        import onnx.parser
        if os.path.exists(FAULT):
            raise MemoryError
        return onnx.parser.parse_model('''<ir_version: 10, opset_import: ["": 18]>
            g (float[1, 2000] x) => (float[1, 2] y) <int64[2] at = {0, 1}>
            { two = Gather<axis = 1>(x, at) y = Softmax(two) }''').SerializeToString()
"""
WINDOWED = 'kind = "custom"\nfrontend.steps = [{ step = "window", seconds = 1 }]'


def evaluate(model, **options):
    return pcgarena.evaluate("demo", model, **{"folds": [0], "cost": False} | options)


def answers(result):
    return set(result.predictions["p_normal"])


@pytest.mark.parametrize(
    "line",
    [
        "from submissions.other.model import P",
        "import submissions.other.model\nP = submissions.other.model.P",
    ],
)
def test_a_model_that_imports_another_follows_its_changes(write_model, line):
    model, fingerprints = write_model(f"{line}\n{overriding(predict=CONSTANT)}"), set()
    for value in (0.25, 0.75):
        write_model(f"P = {value}", name="other")
        fingerprints.add((result := evaluate(model)).model.fingerprint)
        assert answers(result) == {value}
    assert len(fingerprints) == 2


def test_code_from_outside_the_folder_is_never_stale_and_fails_check(write_model, tmp_path):
    line = f"import sys; sys.path.append({str(tmp_path / 'lab')!r}); from lab_code import P"
    model = write_model(f"{line}\n{overriding(predict=CONSTANT)}")
    for value in (0.25, 0.625):
        save(tmp_path / "lab" / "lab_code.py", f"P = {value}")
        assert answers(evaluate(model)) == {value}
    finding = next(each for each in check(model, ["demo"]) if each.check == "imports")
    assert finding.status == "failed" and "lab_code.py" in finding.detail


def test_weights_from_outside_the_folder_are_never_stale(write_model, tmp_path):
    weights, fits = tmp_path / "weights.txt", tmp_path / "fits"
    code = overriding(f"open({str(fits)!r}, 'a').write('.')", CONSTANT)
    model = write_model(f"P = float(open({str(weights)!r}).read())\n{code}")
    for value in (0.25, 0.25, 0.75):
        save(weights, str(value))
        assert answers(evaluate(model)) == {value}
    assert fits.read_text() == ".."


def test_an_edit_during_a_sweep_reaches_none_of_its_folds(write_model, tmp_path):
    file = tmp_path / "submissions" / "trial" / "value.py"
    edit = f"open({str(file)!r}, 'w').write('P = 0.75')"
    model = write_model(f"from .value import P\n{overriding(edit, CONSTANT)}")
    file.write_text("P = 0.25")
    (result,) = sweep(["demo"], [model], folds=[0, 1], jobs=1).results
    file.write_text("P = 0.25")
    assert answers(result) == answers(evaluate(model, folds=[0, 1])) == {0.25}
    assert result.model.fingerprint == evaluate(model).model.fingerprint


def test_results_in_a_models_folder_leave_its_fingerprint_alone(write_model):
    before = load_model(model := write_model(HONEST)).fingerprint
    for out in (model, model / "runs" / "first"):
        evaluate(model, out=out)
    assert load_model(model).fingerprint == before
    with pytest.raises(ArenaError, match="change its fingerprint"):
        export("demo", model, model / "mine.pcgb")


def test_ranked_by_is_in_a_tasks_fingerprint(tmp_path):
    shutil.copytree(paths.shipped("tasks", "demo"), folder := tmp_path / "demo")
    result = pcgarena.evaluate(folder, "source")
    text = (folder / "task.toml").read_text().replace('ranked_by = "balanced_accuracy"\n', "")
    (folder / "task.toml").write_text(f'ranked_by = "auc"\n{text}')
    edited = pcgarena.load_task(folder)
    assert edited.fingerprint != result.task.fingerprint and not result.is_on(edited)


def test_out_keeps_the_users_timings_and_says_that_they_are_old(tmp_path, cli):
    timing = next(paths.shipped("leaderboard", "results").glob("*/*/latency/*.json"))
    kept = save(tmp_path / "latency" / "laptop.json", timing.read_bytes())
    status, _, error = cli("eval", "--task", "demo", "majority", "--out", tmp_path)
    assert status == 0 and kept.exists() and "latency/laptop.json" in error


def test_a_failed_export_is_tried_again_and_a_cut_bundle_is_made_again(write_model, tmp_path):
    fault = save(tmp_path / "fault", "")
    model = write_model(f"FAULT = {str(fault)!r}{EXPORTABLE}", WINDOWED)
    assert "MemoryError" in evaluate(model, cost=True).cost.reason
    fault.unlink()
    assert evaluate(model, cost=True).cost.parity < 1e-6
    cached = evaluation_of("demo", model, [0]).folders[0] / "bundle.pcgb"
    whole = cached.read_bytes()
    cached.write_bytes(whole[: len(whole) // 2])
    path, _ = export("demo", model, tmp_path / "mine.pcgb")
    assert path.read_bytes() == whole and zipfile.is_zipfile(path)


@pytest.mark.parametrize("command", ["eval", "sweep", "export", "train"])
@pytest.mark.parametrize("place", ["file/below", "n" * 300 + "/x"], ids=["file", "long"])
def test_an_impossible_out_is_refused_before_training(write_model, tmp_path, cli, command, place):
    save(tmp_path / "file", "")
    model = write_model(overriding(fit=f"open({str(tmp_path / 'ran')!r}, 'w')"), WINDOWED)
    status, _, error = cli(command, "--task", "demo", model, "--out", tmp_path / place)
    assert status == 2 and "Cannot write" in error and not (tmp_path / "ran").exists()


def test_compare_finds_a_run_of_one_fold_and_an_odd_seed_is_not_ranked(write_model, cli):
    evaluate(model := write_model(HONEST + "ONE_FOLD = 1", name="one_fold"))
    assert cli("compare", "--task", "demo", model, "majority", "--folds", "0")[0] == 0
    assert "only fold 0 of" in cli("compare", "--task", "demo", model, "majority")[1]
    result = json.loads(cli("eval", "--task", "pascal", "source", "--seed", "3", "--json")[1])
    assert result["not_ranked_because"] == ["seed 3, while only seeds 0, 1, 2 count"]


def test_check_refuses_a_file_that_a_pull_request_would(write_model):
    with ((model := write_model(HONEST)) / "weights.bin").open("wb") as file:
        file.truncate(33 * 10**6)
    finding = next(each for each in check(model, ["demo"]) if each.check == "files")
    assert finding.status == "failed" and "weights.bin is 31.5 MiB" in finding.detail


def test_check_refuses_a_part_of_the_model_that_git_would_leave_behind(write_model, tmp_path):
    save((model := write_model(HONEST)) / "sample.wav", "")
    save(tmp_path / ".gitignore", "*.wav")
    assert not list(file_objections(model))
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    assert "Git ignores sample.wav" in next(file_objections(model))


def test_a_worker_gets_the_settings_of_hubs_and_accelerators_but_no_token(monkeypatch):
    passed = ("HF_ENDPOINT", "TORCH_HOME", "CUBLAS_WORKSPACE_CONFIG", "HIP_VISIBLE_DEVICES")
    passed += ("HTTPS_PROXY",)
    for name in (*passed, "HF_TOKEN"):
        monkeypatch.setenv(name, "set")
    found = environment.worker_environment()
    assert {name for name in (*passed, "HF_TOKEN") if found.get(name) == "set"} == set(passed)


def test_a_gpu_has_its_own_folds_and_exact_arithmetic(write_model, monkeypatch):
    model = write_model(HONEST)
    on_cpu = evaluation_of("demo", model).folders
    assert "JAX_DEFAULT_MATMUL_PRECISION" not in environment.worker_environment()
    monkeypatch.setenv("JAX_PLATFORMS", "cuda")
    assert not set(on_cpu) & set(evaluation_of("demo", model).folders)
    assert environment.describe_environment()["jax_backend"] == "cuda"
    found = environment.worker_environment()
    assert found["JAX_DEFAULT_MATMUL_PRECISION"] == "highest"
    assert "--xla_gpu_deterministic_ops=true" in found["XLA_FLAGS"]


def test_a_folds_paths_fit_windows(write_model):
    folder = evaluation_of("demo", write_model(HONEST, name="m" * 64)).folders[0]
    longest = folder.relative_to(paths.cache()).as_posix().replace("demo", "physionet2016-transfer")
    home = r"C:\Users\a-user-with-a-long-name\AppData\Local\pcgarena\Cache"
    # Orbax's own files go about a hundred characters below a checkpoint's folder.
    inside = len(longest) + len("/model/checkpoints/") + 100
    assert len(home) + inside < 260


def test_mapped_files_are_not_counted_as_a_folds_memory(tmp_path):
    np.ones(2**24).tofile(tmp_path / "mapped")
    before = owned_bytes(psutil.Process())
    mapped = np.memmap(tmp_path / "mapped", mode="c")
    assert mapped.max() > 0
    assert owned_bytes(psutil.Process()) - before < 2**25
    owned = np.array(mapped)
    assert owned_bytes(psutil.Process()) - before > owned.nbytes / 2
