import errno
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from boards import edit
from samples import HONEST, evaluation_of, overriding

import pcgarena
from pcgarena import ArenaError, paths, results
from pcgarena.data.waveforms import Clip
from pcgarena.harness.verify import problems
from pcgarena.models.catalogue import load_model


def evaluate(model, **options):
    return pcgarena.evaluate("demo", model, **{"folds": [0], "cost": False} | options)


def counting(log):
    """A model that notes each fit."""
    return overriding(fit=f"open({str(log)!r}, 'a').write('.')")


def test_eval_writes_a_result_that_its_predictions_give_again(write_model, tmp_path, cli):
    status, out, _ = cli("eval", "--task", "demo", write_model(HONEST), "--out", tmp_path / "run")
    result = results.read_result(tmp_path / "run")
    assert status == 0 and "Not ranked: synthetic data" in out
    assert result.metrics["auc"].value > 0.8 and result.count == 120
    assert result.cost.parameters is None and "to_onnx" in result.cost.reason
    assert pcgarena.score("demo", tmp_path / "run" / "predictions.csv").metrics == result.metrics


def test_the_seed_decides_the_predictions_and_jobs_does_not(write_model, tmp_path):
    code = overriding(predict="return np.random.dirichlet([1, 1], len(p))")
    for name, seed, jobs in (("a", 0, 1), ("b", 0, 2), ("c", 1, 2)):
        evaluate(
            write_model(code, name=name), folds=[0, 1], seed=seed, jobs=jobs, out=tmp_path / name
        )
    a, b, c = ((tmp_path / name / "predictions.csv").read_text() for name in "abc")
    assert a == b != c


def test_a_run_is_reused_after_tidying_but_not_after_a_change(write_model, tmp_path):
    code = counting(log := tmp_path / "fits")
    evaluate(write_model(code))
    evaluate(write_model(f'"""A docstring."""\n# A comment.\n{code}', 'kind = "custom"\nlink = ""'))
    assert log.read_text() == "."
    evaluate(write_model(code.replace("600:1400", "600:1200")))
    evaluate(write_model(code), settings={"epochs": 3})
    assert log.read_text() == "..."


def test_a_fingerprint_follows_helper_files_and_the_parent(write_model):
    parent = write_model(HONEST, name="parent")
    child = write_model("", 'kind = "custom"\nparent = "parent"', name="child")
    (child / "model.py").unlink()
    seen = {load_model(child).fingerprint}
    for text in ("x = 1", "x = 2"):
        (parent / "helper.py").write_text(text)
        seen.add(load_model(child).fingerprint)
    assert len(seen) == 3


def test_two_runs_at_once_share_one_fit(write_model, tmp_path):
    model = write_model(counting(tmp_path / "fits"))
    with ThreadPoolExecutor() as pool:
        a, b = pool.map(lambda _: evaluate(model, out=tmp_path / "run"), range(2))
    assert a == b == results.read_result(tmp_path / "run")
    assert (tmp_path / "fits").read_text() == "."


@pytest.mark.parametrize(
    ("how", "limits", "message"),
    [
        ({"fit": "1 / 0"}, {}, r"ZeroDivisionError at model.py, line \d+"),
        ({"fit": "sys.exit(0)"}, {}, "called exit"),
        ({"fit": "os._exit(0)"}, {}, "exited without an answer"),
        ({"fit": "os.abort()"}, {}, "crashed|exited with status"),
        ({"fit": "time.sleep(600)"}, {"time_limit": 1}, "time limit"),
        ({"fit": "x = np.ones(2**26); time.sleep(600)"}, {"memory_limit": 0.3}, "memory limit"),
        ({"predict": "return p * np.nan"}, {}, "NaN"),
        ({"predict": "return p[:, 0]"}, {}, r"shape \(27,\), not \(27, 2\)"),
        ({"predict": "return p * 3"}, {}, "sum to 1"),
    ],
)
def test_a_failure_names_the_model_the_fold_and_the_cause(write_model, how, limits, message):
    with pytest.raises(ArenaError, match=f"trial failed on demo, fold 3: .*({message})"):
        evaluate(write_model(overriding(**how)), folds=[3], **limits)


def test_a_model_sees_no_secret_no_test_label_and_no_name(write_model, tmp_path, monkeypatch):
    for name in ("GITHUB_TOKEN", "HF_HUB_TOKEN", "DATABASE_URL"):
        monkeypatch.setenv(name, "hush")
    seen = tmp_path / "seen"
    model = write_model(overriding(fit=f"open({str(seen)!r}, 'w').write(str(dict(os.environ)))"))
    evaluate(model)
    job = (evaluation_of("demo", model, [0]).folders[0] / "job.json").read_text()
    assert "PATH" in seen.read_text() and "hush" not in seen.read_text()
    assert not any(row.group in job for row in pcgarena.load_task("demo").rows if row.fold == 0)
    starts = [start for _, start, _ in json.loads(job)["test"]]
    assert starts != sorted(starts)


def test_a_full_disk_leaves_the_earlier_result_whole(tmp_path, monkeypatch, cli):
    evaluate("majority", out=(out := tmp_path / "run"))
    before, write = {file: file.read_bytes() for file in out.iterdir()}, Path.write_bytes

    def fill_up(path, content):
        if path.parent == out and content.startswith(b"record"):
            write(path, content[:9])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    status, _, error = cli("eval", "--task", "demo", "source", "--out", out)
    assert status == 2 and "No space left" in error
    assert {file: file.read_bytes() for file in out.iterdir()} == before


NETWORK = """
from flax import nnx
from pcgarena.nn import BatchNorm, Dropout

class Network(nnx.Module):
    def __init__(self, shape, classes, *, rngs):
        noisy = BatchNorm(shape[0], rngs=rngs), Dropout(0.3, rngs=rngs)
        self.layers = nnx.Sequential(*noisy, nnx.Linear(shape[0], classes, rngs=rngs))

    def __call__(self, x):
        return self.layers(x)
"""
RECIPE = """
frontend.steps = [
    { step = "window", seconds = 2 }, { step = "welch", segment = 32 }, { step = "log" }
]
training = { epochs = 100, batch_size = 16, max_steps = 400, validate_every = 7, balance = "smote" }
"""


def test_a_killed_run_resumes_to_the_same_predictions(write_model, tmp_path):
    whole, killed = (write_model(NETWORK, RECIPE, name) for name in ("whole", "killed"))
    command = [sys.executable, "-m", "pcgarena", "eval", "--task", "demo", killed, "--folds", "0"]
    run = psutil.Popen(command, env=os.environ | {"PCGARENA_CHECKPOINT_SECONDS": "0"})
    saved = evaluation_of("demo", killed, [0]).folders[0] / "model" / "checkpoints"
    while max(saved.glob("step-*"), default=saved).name < "step-000000003":
        assert run.poll() is None
        time.sleep(0.02)
    workers = run.children(recursive=True)
    run.kill()
    while any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers):
        time.sleep(0.02)
    notes = max(saved.glob("step-*")) / "notes.json"
    marked = json.loads(notes.read_text())
    assert marked["log"]["step"] < 400
    marked["log"]["seconds"] = 5000
    notes.write_text(json.dumps(marked))
    a, b = (evaluate(model, out=tmp_path / model.name) for model in (whole, killed))
    assert b.training[0].seconds >= 5000, "it started again instead of resuming"
    assert a.training[0].curves == b.training[0].curves
    assert a.capped and a.training[0].steps == 400 and a.training[0].best_epoch
    assert len({(tmp_path / n / "predictions.csv").read_text() for n in ("whole", "killed")}) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--task demo baselines/wcn", "Did you mean 'wcnn'"),
        ("--task demo wcnn --set epocs=1", "Did you mean 'epochs'"),
        ("--task demo wcnn --set epochs=-1", "greater than 0"),
        ("--task demo wcnn --folds 7", "no fold 7"),
        ("--task demo wcnn --folds x", "--folds takes numbers"),
        ("--task demo wcnn --protocol paper", "did not use this task"),
        ("--task demo wcnn --publish", "synthetic"),
        ("--task pascal wcnn --publish --folds 0", "only some of the folds"),
        ("--task pascal wcnn --publish --set epochs=1", "settings were changed"),
        ("--task pascal ccnn --publish --no-cap", "--no-cap, which needs --protocol"),
        ("--task pascal wcnn --publish --seed 3", "seed 0"),
        ("--task pascal wcnn", "pcgarena data import"),
    ],
)
def test_a_mistake_gets_one_message_and_status_2(cli, fresh_cache, arguments, message):
    status, out, error = cli("eval", *arguments.split())
    assert (status, out) == (2, "") and message in error and "Traceback" not in error


def test_help_imports_nothing_heavy():
    code = "import sys, pcgarena.cli; sys.exit(bool({'numpy', 'pydantic'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_listings_name_every_task_and_model(cli, fresh_cache):
    tasks = {row["name"]: row["data"] for row in json.loads(cli("tasks", "--json")[1])}
    assert (tasks["demo"], tasks["pascal"]) == ("prepared", "absent")
    assert cli("models")[1].count("baselines/") == len(
        list(paths.shipped("baselines").glob("*/model.toml"))
    )


def test_a_result_of_a_later_format_asks_for_an_upgrade(tmp_path):
    (tmp_path / "result.json").write_text('{"format_version": 99}')
    with pytest.raises(ArenaError, match="Upgrade pcgarena"):
        results.read_result(tmp_path)


def test_no_cap_lifts_the_cards_cap_and_marks_the_result(write_model, cli):
    code = overriding(fit="self.history = {'steps': self.setup.card.training.max_steps or 999}")
    model = write_model(code, 'kind = "custom"\ntraining.max_steps = 5')
    arguments = ("eval", "--task", "demo", model, "--folds", "0", "--debug", "--json")
    capped, lifted = (json.loads(cli(*arguments, *more)[1]) for more in ([], ["--no-cap"]))
    assert [each["training"][0]["steps"] for each in (capped, lifted)] == [5, 999]
    assert "changed settings (max_steps)" in lifted["not_ranked_because"]


@pytest.fixture
def noise_for_pascal(tmp_path, monkeypatch):
    """Noise stands in for pascal's recordings, so that a test runs on every machine."""
    np.random.default_rng(0).normal(size=10**6).astype(np.float32).tofile(sound := tmp_path / "f32")

    def locate(corpus, rate, data):
        lengths = {e.record: e.samples * rate // e.rate for e in corpus.entries}
        return {name: Clip(str(sound), at, at + n) for at, (name, n) in enumerate(lengths.items())}

    monkeypatch.setattr("pcgarena.harness.plan.job.locate", locate)


def test_protocol_runs_the_papers_splits_and_is_never_ranked(write_model, cli, noise_for_pascal):
    model = write_model(HONEST, 'kind = "custom"\npaper = "deperlioglu2018"')
    arguments = ("eval", "--task", "pascal", model, "--folds", "0", "--json")
    result = json.loads(cli(*arguments, "--protocol", "paper")[1])
    assert result["protocol"]["name"] == "paper" and result["ranked_by"] == "accuracy"
    assert "a paper's own protocol" in result["not_ranked_because"][0]
    assert result["count"] != sum(row.fold == 0 for row in pcgarena.load_task("pascal").rows)


def test_a_protocol_can_be_published_without_its_cap_and_a_sweep_leaves_it_so(
    write_model, cli, noise_for_pascal, tmp_path, monkeypatch
):
    (root := tmp_path / "leaderboard" / "results").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    model = write_model(
        HONEST, 'kind = "custom"\npaper = "deperlioglu2018"\ntraining.max_steps = 5'
    )
    run = ("--task", "pascal", model, "--protocol", "paper", "--folds", "0", "--publish")
    assert "settings were changed" in cli("eval", *run, "--no-cap", "--set", "epochs=1")[2]
    assert cli("eval", *run, "--no-cap")[0] == 0
    folder = root / "pascal" / "trial" / "paper"
    assert problems(folder, root) == []
    assert cli("sweep", *run)[0] == 0
    assert "would replace a run that had no cap" in cli("eval", *run)[2]
    assert results.read_result(folder).changes == {"max_steps": None}
    edit(folder, lambda result: result["changes"].update(epochs=1))
    assert "with no --set" in problems(folder, root)[0]


def test_publishing_fewer_splits_of_a_protocol_names_those_that_go(
    write_model, cli, noise_for_pascal, tmp_path, monkeypatch
):
    (tmp_path / "leaderboard" / "results").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    model = write_model(HONEST, 'kind = "custom"\npaper = "deperlioglu2018"')
    run = ("eval", "--task", "pascal", model, "--protocol", "paper", "--publish", "--folds")
    assert "Replacing" not in cli(*run, "0,1")[2]
    assert "also had splits 1" in cli(*run, "0")[2]


def test_what_a_model_prints_reaches_the_user_and_spoils_no_json(write_model, cli):
    model = write_model(overriding(fit="print('loss', 0.5, end='')"))
    _, out, error = cli("eval", "--task", "demo", model, "--folds", "0", "--json")
    assert json.loads(out)["count"] == 18 and "[trial on demo, fold 0] loss 0.5\n" in error
