import json
import shutil
from dataclasses import replace
from itertools import product

import pytest
from samples import HONEST, evaluation_of, overriding, save
from sklearn.metrics import roc_auc_score

import pcgarena
from pcgarena import ArenaError, paths
from pcgarena.bundle.files import Bundle, read_bundle
from pcgarena.harness.class_map import match_classes
from pcgarena.harness.export import export
from pcgarena.harness.sweep import sweep
from pcgarena.models.catalogue import load_model


@pytest.fixture(scope="module")
def transfer(tmp_path_factory):
    """The demo task, where folds 1 to 4 are only trained on."""
    folder = shutil.copytree(paths.shipped("tasks", "demo"), tmp_path_factory.mktemp("t") / "task")
    header, *rows = (line.split(",") for line in (folder / "folds.csv").read_text().splitlines())
    rows = [[*row[:4], "0" if row[4] == "0" else "", row[5]] for row in rows]
    (folder / "folds.csv").write_text("\n".join(map(",".join, [header, *rows])))
    return folder


@pytest.fixture(scope="module")
def bundle(transfer):
    return pcgarena.train(transfer, "memfb_knn", transfer.parent / "model.pcgb")


def rewritten(bundle, path, **changes):
    opened = read_bundle(bundle)
    path.write_bytes(Bundle(opened.manifest.model_copy(update=changes), opened.onnx).to_bytes())
    return path


def test_a_trained_bundle_tests_as_its_predictions_score(bundle, transfer, tmp_path, cli):
    out = tmp_path / "answers.csv"
    tested = json.loads(cli("test", bundle, "--task", transfer, "--json", "--out", out)[1])
    scored = json.loads(cli("score", out, "--task", transfer, "--json")[1])
    assert tested["metrics"] == scored["metrics"] and tested["by_source"]
    assert (tested["heard"], tested["is_test"], tested["count"]) == (0, True, 18)
    in_harness = pcgarena.evaluate(transfer, "memfb_knn", cost=False).metrics["brier"].value
    assert tested["metrics"]["brier"]["value"] == pytest.approx(in_harness, abs=1e-4)


def test_a_bundle_stores_the_healthy_class_that_its_task_now_states(bundle, transfer, tmp_path):
    manifest, task = read_bundle(bundle).manifest, pcgarena.load_task(transfer)
    assert (manifest.format_version, manifest.healthy) == (4, ("normal",))
    restated = replace(task, card=task.card.model_copy(update={"healthy": ("murmur",)}))
    again = pcgarena.train(restated, "memfb_knn", tmp_path / "again.pcgb")
    assert read_bundle(again).manifest.healthy == ("murmur",)


def test_outputs_replace_only_what_the_same_command_wrote(bundle, transfer, tmp_path, cli):
    labels = save(tmp_path / "labels.csv", "file,label\na.wav,normal\n")
    result = save(tmp_path / "made-elsewhere.csv", "record,fold,p_normal,p_murmur\n")
    testing, training = ("test", bundle), ("train", "memfb_tree")
    kept = [labels, transfer / "folds.csv", result, bundle]
    for command, file in product((testing, training), kept):
        before = file.read_bytes()
        status, _, error = cli(*command, "--task", transfer, "--out", file)
        assert (status, file.read_bytes()) == (2, before) and "Cannot write" in error
    for _ in range(2):
        assert cli(*testing, "--task", transfer, "--out", tmp_path / "answers.csv")[0] == 0
    one_fold = "export", "memfb_knn", "--task", read_bundle(bundle).manifest.task, "--out", bundle
    assert "did not write" in cli(*one_fold)[2]


def test_the_recordings_that_chose_a_threshold_are_counted(bundle, transfer, tmp_path):
    rows = [row for row in pcgarena.load_task(transfer).rows if row.fold == 0][:5]
    chosen = dict(read_bundle(bundle).manifest.with_threshold(0.3, (row.sha256 for row in rows)))
    scores = pcgarena.test(rewritten(bundle, tmp_path / "a.pcgb", **chosen), transfer)
    assert "5 of these recordings chose it" in repr(scores)


def test_a_bundle_that_heard_the_recordings_is_not_called_a_test(bundle, cli):
    status, out, _ = cli("test", bundle, "--task", "demo")
    assert status == 0 and "not a test: the bundle was trained on 102 of these 120" in out
    assert "ranks this task" not in out
    assert pcgarena.test(bundle, "demo", folds=[0]).is_test


def test_a_bundles_answers_are_also_ranked_across_folds(bundle, cli):
    scores, task = pcgarena.test(bundle, "demo"), pcgarena.load_task("demo")
    ill = {row.record: row.label == "murmur" for row in task.rows}
    answers = scores.predictions
    expected = roc_auc_score(answers.record.map(ill), answers.p_murmur)
    assert scores.across_folds["auc"].value == pytest.approx(expected)
    assert scores.metrics["auc"].value != pytest.approx(expected)
    assert f"{expected:.3f}" in cli("test", bundle, "--task", "demo")[1].partition("Across")[2]


def test_a_bundle_of_the_first_format_is_traced_through_its_task(bundle, tmp_path):
    first = {"format_version": 1, "trained_on": None, "fold": 0}
    known = pcgarena.load_task("demo").fingerprint
    traced = rewritten(bundle, tmp_path / "a.pcgb", task_fingerprint=known, **first)
    assert pcgarena.test(traced, "demo").heard == 102
    lost = rewritten(bundle, tmp_path / "b.pcgb", task_fingerprint="0" * 16, **first)
    scores = pcgarena.test(lost, "demo", folds=[0])
    assert scores.heard is None and not scores.is_test and "may not be a test" in repr(scores)


def test_classes_match_by_name_or_by_a_map(bundle, tmp_path, cli):
    renamed = rewritten(
        bundle, tmp_path / "renamed.pcgb", classes=("Normal", "abnormal"), healthy=("Normal",)
    )
    status, _, error = cli("test", renamed, "--task", "demo")
    assert status == 2 and "are Normal, abnormal" in error and "are normal, murmur" in error
    plain = pcgarena.test(bundle, "demo", folds=[0])
    assert pcgarena.test(renamed, "demo", map=["abnormal=murmur"], folds=[0]) == plain
    swapped = {"normal": "murmur", "murmur": "normal"}
    auc = pcgarena.test(bundle, "demo", map=swapped, folds=[0]).metrics["auc"].value
    assert auc == pytest.approx(1 - plain.metrics["auc"].value, abs=0.01)


@pytest.mark.parametrize(
    ("theirs", "ours", "given", "expected"),
    [
        ("a u p", "n m", "a=n u=m p=m", [([0], [0]), ([1, 2], [1])]),
        ("n u m", "n m", "u=m", [([0], [0]), ([1, 2], [1])]),
        ("n x", "n m", "m=x", [([0], [0]), ([1], [1])]),
        ("n x", "p q n", "x=p,x=q", [([0], [2]), ([1], [0, 1])]),
    ],
)
def test_a_map_may_join_classes_on_either_side(theirs, ours, given, expected):
    assert match_classes(theirs.split(), ours.split(), given.split()) == expected


@pytest.mark.parametrize("given", ["x=z", "x", "x=n", "x=n n=m x=m"])
def test_a_map_that_cannot_be_right_is_refused(given):
    with pytest.raises(ArenaError):
        match_classes(["n", "x"], ["n", "m"], given.split())


def test_what_can_have_no_bundle_is_refused_before_training(write_model):
    for model, message in ((write_model(HONEST), "no .frontend"), (object(), "holds no code")):
        with pytest.raises(ArenaError, match=message):
            pcgarena.train("demo", model)
    with pytest.raises(ArenaError, match="is a control"):
        export("demo", "majority")


def pretrained(write_model, card="", name="trial", code=HONEST):
    return write_model(code, f'kind = "custom"\npretrained_on = ["circor2022"]\n{card}', name)


@pytest.mark.parametrize(
    ("task", "heard"),
    [("circor2022", True), ("circor2022-outcome", True), ("circor2022-transfer", False)],
)
def test_weights_are_contaminated_only_where_their_corpus_is_tested(write_model, task, heard):
    fixed = evaluation_of(task, pretrained(write_model))
    assert fixed.contaminated_by == (("circor2022",) if heard else ())
    forgets = evaluation_of(task, pretrained(write_model, "can_train_from_scratch = true"))
    assert (
        forgets.contaminated_by == ()
        and bool(forgets.entrant.trained_on(forgets.plan.task)) == heard
    )


def test_importing_a_pretrained_model_inherits_what_it_heard(write_model):
    pretrained(write_model, name="other")
    model = write_model("from ..other.model import Classifier")
    assert load_model(model).pretrained_on == ("circor2022",)
    assert evaluation_of("circor2022", model).contaminated_by == ("circor2022",)


@pytest.mark.real_data
def test_a_model_is_told_to_start_from_nothing_or_is_not_ranked(write_model, real_data):
    code = overriding(fit="assert self.setup.from_scratch")
    model = write_model(code, 'kind = "custom"\npretrained_on = ["pascal"]')
    result = pcgarena.evaluate("pascal", model, folds=[0], cost=False, data=real_data)
    assert "pretrained on pascal, which this task tests on" in result.caveats


def test_a_model_that_needs_beats_is_skipped_where_there_are_none(write_model):
    model = write_model(HONEST, 'kind = "custom"\nneeds_beats = true')
    done = sweep(["demo"], [model])
    assert (done.results, done.failures) == ([], [])
    with pytest.raises(ArenaError, match="beat annotations"):
        pcgarena.evaluate("demo", model)
