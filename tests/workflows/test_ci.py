"""How the workflows check, publish and summarise results."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from samples import save

from ci import check, evaluate, file_timings, install_requirements, ledger, recompute
from ci.publish import publish
from ci.summary import summary
from pcgarena import paths, results
from pcgarena.board.loading import load_board
from pcgarena.board.reading import Sources
from pcgarena.bundle.files import Bundle, read_bundle
from pcgarena.harness.verify import problems
from pcgarena.results import timings
from pcgarena.results.marks import Mark, Marks, mark_of

RUN = "https://example.org/runs/1"


def copy_result(model, root, seed=0):
    """Only seed 0's two files, so that later timings, seeds and submissions change no test."""
    (folder := results.place(root, "pascal", model, seed=seed)).mkdir(parents=True)
    for name in (results.RESULT, results.PREDICTIONS):
        shutil.copy(paths.shipped("leaderboard", "results", "pascal", model, name), folder)
    if seed:
        edit(folder / results.RESULT, "seed", to=seed)
        edit(folder / results.RESULT, "cost", to={})
    return folder


@pytest.fixture
def root(tmp_path, monkeypatch):
    """A leaderboard of three results on pascal, and in `made` a workflow's copy of wcnn's."""
    for model in ("majority", "reference", "wcnn"):
        copy_result(model, tmp_path / "leaderboard" / "results")
    copy_result("wcnn", tmp_path / "made")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "leaderboard" / "results"


def edit(file, *keys, to):
    document = table = json.loads(file.read_text("utf-8"))
    for key in keys[:-1]:
        table = table[key]
    table[keys[-1]] = to
    file.write_text(json.dumps(document))


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (("metrics", "auc", "value"), 0.99, "metrics.auc.value"),
        (("by_fold", "0", "metrics", "f1", "high"), 1.0, "by_fold.0"),
        (("resamples", 5), 0.99, "resamples"),
        (("model", "fingerprint"), "0", "model has changed"),
        (("task", "fingerprint"), "0", "task has changed"),
        (("model", "card", "tuned_on"), [], "card is out of date"),
        (("model", "name"), "lscn", "another folder"),
        (("seed",), 1, "another folder"),
        (("verified",), True, "unknown key 'verified'"),
    ],
)
def test_recompute_flags(root, keys, value, message):
    edit(root / "pascal/wcnn/result.json", *keys, to=value)
    assert message in " ".join(problems(root / "pascal/wcnn", root))


def test_refresh_rewrites_prose_and_scores_from_the_predictions(root):
    file = root / "pascal/wcnn/result.json"
    true = results.read_result(file)
    edit(file, "model", "card", "title", to="Old")
    edit(file, "metrics", "auc", "value", to=0.99)
    assert recompute.main([str(root), "--refresh"]) == 0
    fresh = results.read_result(file)
    assert fresh.model.card.title == true.model.card.title
    assert fresh.metrics["auc"].value == pytest.approx(true.metrics["auc"].value)


def test_a_result_that_passed_is_skipped_until_it_or_the_scoring_changes(root, monkeypatch):
    checked = []

    def recomputed(*options):
        checked.clear()
        recompute.main([str(root), *options])
        return checked

    def problems(folder, root):
        checked.append(folder.name)
        return ["wrong"] if results.read_result(folder).count == 1 else []

    monkeypatch.setattr(recompute.verify, "problems", problems)
    everything = ["majority", "reference", "wcnn"]
    assert recomputed("--record") == everything
    assert recomputed() == ["majority"]
    assert recomputed("--all") == everything
    edit(root / "pascal/wcnn/result.json", "count", to=1)
    assert recomputed("--record") == ["majority", "wcnn"]
    assert recompute.main([str(root)]) == 1
    monkeypatch.setattr(ledger, "_scoring_code", lambda: "changed")
    assert recomputed() == everything


def entry(model="wcnn"):
    return load_board(Sources()).find("pascal", model)


def test_the_workflows_run_replaces_a_close_one_and_an_edit_loses_the_mark(root):
    file, true = root / "pascal/wcnn/result.json", entry().score
    edit(file, "metrics", "balanced_accuracy", "value", to=true + 0.015)
    assert entry().mark is None
    assert not publish(Path("made"), ["wcnn"], RUN)
    assert entry().mark and entry().score == true

    sealed = file.read_bytes()
    for keys in (("cost", "parameters"), ("metrics", "auc", "high"), ("resamples", 0)):
        edit(file, *keys, to=1)
        assert entry().mark is None
        file.write_bytes(sealed)
    edit(file, "model", "card", "title", to="Other prose")
    assert entry().mark


def test_a_control_can_be_verified(root):
    copy_result("majority", Path("control"))
    install_requirements.install("majority")
    check.check("majority")
    assert not publish(Path("control"), ["majority"], RUN) and entry("majority").mark


def test_a_mark_that_the_first_release_sealed_still_holds(root):
    folder = root / "pascal/wcnn"
    (folder / results.PREDICTIONS).write_bytes(b"record\n")
    edit(folder / results.RESULT, "cost", to={"parameters": 5})
    edit(folder / results.RESULT, "task", "fingerprint", to="t")
    edit(folder / results.RESULT, "model", "fingerprint", to="m")
    # Release 0.1's `seal` gave this for the same files.
    mark = Mark(seal="ccb846418db433b1", how="reproduced", run=RUN)
    marks = Marks(results={"pascal/wcnn": mark})
    assert mark_of(marks, folder, results.read_result(folder)) == mark


def test_a_run_with_fewer_seeds_deletes_none_and_verifies_only_its_own(root):
    for seed in (1, 2):
        copy_result("wcnn", Path("made"), seed)
    assert not publish(Path("made"), ["wcnn"], RUN)
    assert entry().mark and len(entry().seeds) == 3
    shutil.rmtree("made/pascal/wcnn/seed-2")
    (root.parent / "verified.json").unlink()
    assert "seeds is missing" in publish(Path("made"), ["wcnn"], RUN)[0]
    assert entry().mark is None and len(entry().seeds) == 3
    edit(root / "pascal/wcnn/seed-1/result.json", "model", "fingerprint", to="an older one")
    publish(Path("made"), ["wcnn"], RUN)
    assert [each.name for each in root.glob("pascal/wcnn/seed-*")] == ["seed-2"]


def test_a_verified_models_bundle_joins_the_zoo_as_data(root, monkeypatch):
    released, zoo = Path(__file__).parents[1] / "released" / "1", root.parent / "zoo"
    made = shutil.copytree(released / "result", Path("new/demo/mine"))
    save(zoo / "history.json", '{"format_version": 1, "task": "demo"}')
    monkeypatch.setattr("ci.publish.problems", lambda folder, root: [])

    def send(**changes):
        manifest = read_bundle(released / "mine.pcgb").manifest
        manifest = manifest.model_copy(update={"synthetic": False} | changes)
        with zipfile.ZipFile(released / "mine.pcgb") as old:
            network = next(old.read(name) for name in old.namelist() if name.endswith(".onnx"))
        save(made / "bundle.pcgb", Bundle(manifest, network).to_bytes())
        return publish(Path("new"), ["mine"], RUN)

    assert not send()
    assert read_bundle(zoo / "mine.pcgb").sha256 in (zoo / "history.json").read_text()
    assert "another version" in send(model_fingerprint="0")[0]
    assert "it is of 'wcnn'" in send(model="wcnn")[0] and not list(zoo.glob("*.pcgb"))


def test_the_workflow_trusts_nothing_that_a_job_uploaded(root):
    assert "not asked for" in publish(Path("made"), ["mine"], RUN)[0]
    copy_result("reference", Path("made"))
    edit(Path("made/pascal/wcnn/result.json"), "metrics", "balanced_accuracy", "value", to=1.0)
    assert "do not follow" in publish(Path("made"), ["reference", "wcnn"], RUN)[0]
    assert entry().mark is None and entry("reference").mark
    assert not summary(Path("made"))[1]


def test_the_summary_gives_the_rank_and_the_paired_difference(root):
    lead = entry().score - entry("reference").score
    text, well = summary(Path("made"))
    assert well and f"| {1 if lead >= 0 else 2} of 2 | reference | {lead:+.3f} |" in text


@pytest.mark.parametrize(
    ("seconds", "published", "asked"),
    [(83, [], ["0", "0,1,2"]), (85, [], ["0"]), (85, [1, 2], ["0", "0,1,2"])],
)
def test_three_seeds_run_where_five_folds_take_under_seven_minutes_or_three_are_published(
    root, monkeypatch, seconds, published, asked
):
    for seed in published:
        copy_result("wcnn", root, seed)
    folds = [{"fold": fold, "seconds": 1, "cpu_seconds": seconds} for fold in range(5)]
    edit(Path("made/pascal/wcnn/result.json"), "training", to=folds)
    sweeps = []
    monkeypatch.setattr(evaluate, "_sweep", lambda task, model, out, seeds: sweeps.append(seeds))
    evaluate.evaluate("pascal", "wcnn", Path("made"))
    assert sweeps == asked


def test_a_timing_is_filed_only_beside_its_own_result_and_never_if_emulated(root, tmp_path):
    timing = timings.latency_files(paths.shipped("leaderboard/results/pascal/wcnn"))[0]
    (folder := tmp_path / "timings").mkdir()
    edit(Path(shutil.copy(timing, folder / "a.json")), "device", "emulated", to=True)
    edit(Path(shutil.copy(timing, folder / "b.json")), "model_fingerprint", to="0")
    assert file_timings.main(folder, "wcnn") == 1 and not entry().latency
    shutil.copy(timing, folder / "c.json")
    assert file_timings.main(folder, "wcnn") == 1 and len(entry().latency) == 1
