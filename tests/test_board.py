import csv
import io
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from unittest.mock import patch
from xml.etree import ElementTree

import numpy as np
import pytest
from samples import encoded, noise
from sklearn.metrics import roc_auc_score
from streamlit.testing.v1 import AppTest

import pcgarena
from benchmarks import browser
from pcgarena import paths
from pcgarena.audio import Recording
from pcgarena.board.app import VIEWS
from pcgarena.board.claims import Claim
from pcgarena.board.curves import curves, evidence_of
from pcgarena.board.entries import Sources, load_board
from pcgarena.board.export import export
from pcgarena.board.ranking import overall, paired_gap, pareto, standings
from pcgarena.board.summary import summary_html
from pcgarena.board.tables import latency_title, overall_table
from pcgarena.board.views.listen import envelope
from pcgarena.board.views.papers import claim_notes
from pcgarena.harness.trained import export as export_bundle

NASTY = "=1+1 | <img src=x onerror=\"document.title='ran'\"> **bold** [a](b) \\input{c} 5% $x$"


@pytest.fixture(scope="module")
def board():
    return load_board(Sources())


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A copy of pascal's results, where wcnn's card is nasty and one result is malformed."""
    root = tmp_path / "leaderboard" / "results"
    shutil.copytree(paths.shipped("leaderboard", "results", "pascal"), root / "pascal")
    result = json.loads((file := root / "pascal/wcnn/result.json").read_text("utf-8"))
    result["model"]["card"] |= {"title": NASTY, "description": NASTY, "pretraining": "AudioSet"}
    file.write_text(json.dumps(result))
    (root / "pascal/duration/result.json").write_text("{")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def page(**address):
    app = AppTest.from_file(paths.shipped("leaderboard", "app.py"), default_timeout=60)
    app.query_params.update(address)
    with patch.object(sys, "argv", ["app.py"]):
        assert not app.run().exception
    return app


@pytest.mark.parametrize("view", VIEWS)
def test_every_view_shows_with_no_corpus(fresh_cache, board, view):
    assert not board.problems
    for task in ("physionet2016", "yaseen2018"):
        assert page(view=view, task=task).dataframe


@pytest.mark.parametrize(("part", "charts"), [("Curves", 2), ("Breakdown", 3), ("Training", 1)])
def test_each_part_of_a_models_page_has_its_own_address(part, charts):
    app = page(view="model", task="pascal", model="wcnn", part=part)
    assert len(app.get("vega_lite_chart")) == charts


def test_the_overview_says_if_its_leader_was_developed_on_these_recordings(board):
    leader = board.find("physionet2016", overall(board)[0].name)
    said = f"{leader.name} was developed on these recordings" in page().text[0].value
    assert said == leader.result.model.card.developed_on_benchmark


def test_the_overview_marks_capped_scores_and_keeps_a_name_as_text(checkout):
    board = load_board(Sources())
    wcnn, source = (board.find("pascal", name) for name in ("wcnn", "source"))
    folds = [fold.model_copy(update={"capped": True}) for fold in wcnn.result.training]
    capped = replace(wcnn, name=NASTY, result=wcnn.result.model_copy(update={"training": folds}))
    board.ranked = {"pascal": [wcnn, source, capped]}
    lines = ElementTree.fromstring(f"<p>{summary_html(board)}</p>").findall(".//tr")[1:]
    assert [["".join(cell.itertext()) for cell in line] for line in lines] == [
        [NASTY, "", f"{wcnn.score:.3f} †"],
        ["wcnn", "", f"{wcnn.score:.3f}"],
        ["best control", "", f"{source.score:.3f}"],
    ]
    assert [row["budget-capped on"] for row in overall_table(board)] == ["pascal", ""]


def test_a_result_ranked_by_an_unknown_metric_is_reported(checkout):
    result = json.loads(
        (file := checkout / "leaderboard/results/pascal/mlp/result.json").read_text()
    )
    result["metrics"]["luck"] = result["metrics"]["auc"]
    file.write_text(json.dumps(result | {"ranked_by": "luck"}))
    assert f"{file} lacks some of its scores" in page(view="ranking").text[0].value


def test_head_to_head_pairs_every_metric_when_asked():
    app = page(view="head-to-head", task="pascal", part="With paired intervals")
    assert app.dataframe[0].value["paired 95% interval"].str.contains(" to ").all()


def test_a_papers_claims_have_their_own_address():
    app = page(view="claims", paper="Lai et al. (2025), on yaseen2018")
    assert app.dataframe[0].value["model"].tolist() == ["wcnn", "wcnn_plain"]


def test_each_note_on_a_claim_is_given_once_with_those_it_holds_for():
    found = [
        Claim("paper", "pascal", model, False, metric, 0.9, None, None, None, notes)
        for model, metric, notes in [
            ("a", "accuracy", "task: capped"),
            ("a", "f1", "task: capped"),
            ("b", "accuracy", "task: capped"),
            ("b", "f1", "reproduced: 0.5 over all files"),
            ("c", "accuracy", ""),
        ]
    ]
    assert claim_notes(found) == {
        "a, b (accuracy)": "Task: capped.",
        "b (F1)": "Reproduced: 0.5 over all files.",
    }


def test_listen_needs_no_results_and_no_bundle_named(tmp_path, monkeypatch):
    (tmp_path / "leaderboard" / "results").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    assert "lubdub, trained on physionet2016" in page(view="listen").text[0].value


@pytest.mark.parametrize("view", [*VIEWS, "nonsense"])
def test_an_empty_leaderboard_and_a_wrong_address_still_show(tmp_path, monkeypatch, view):
    (tmp_path / "leaderboard" / "results").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    app = page(view=view, task="nonsense")
    assert app.info or app.get("vega_lite_chart")


def test_filters_live_in_the_address_and_a_malformed_result_is_reported(checkout):
    app = page(view="ranking", only="pretrained")
    table = app.dataframe[0].value
    assert table["model"].tolist() == ["wcnn"]
    assert table["marks"].tolist() == ["pretrained, self-reported, developed"]
    assert table["ms per 10 s, Raspberry Pi"].tolist() == ["not measured"]
    assert "duration" in app.text[0].value
    app.multiselect("only").set_value(["control"]).run()
    assert set(app.dataframe[0].value["model"]) == {"majority", "source"}
    assert "control" in app.query_params["only"]


def test_the_stored_resamples_pair_as_compare_does(board):
    a, b = (board.find("pascal", name) for name in ("wcnn", "duration"))
    gap = pcgarena.compare("pascal", a.folder, b.folder)["balanced_accuracy"]
    assert paired_gap(a, b) == pytest.approx((gap.low, gap.high), abs=2e-5)


def test_controls_and_partial_models_get_no_rank():
    board = load_board(Sources())
    assert all((s.rank is None) == s.entry.is_control for s in standings(board.ranked["murmur"]))
    board.ranked["murmur"] = [entry for entry in board.ranked["murmur"] if entry.name != "wcnn"]
    rows = overall(board)
    assert [row.mean_rank for row in rows if row.name == "wcnn"] == [None]
    assert all((row.mean_rank is None) == (None in row.scores.values()) for row in rows)
    means = [row.mean_rank for row in rows if row.mean_rank]
    assert np.mean(means) == pytest.approx((len(means) + 1) / 2)


def test_the_pareto_front():
    assert pareto([1, 2, 2, 3, 4], [0.5, 0.7, 0.6, 0.7, 0.9]) == [True, True, False, False, True]


def test_a_front_says_how_many_models_it_leaves_out(checkout):
    def said(cost):
        app = page(view="cost", cost=cost)
        captions = [each.value for each in app.caption if "leave out" in each.value]
        assert ("why a cost is blank" in app.dataframe[0].value) == bool(captions)
        return captions

    for folder in checkout.glob("leaderboard/results/pascal/*/latency"):
        if folder.parent.name != "wcnn":
            shutil.rmtree(folder)
    board = load_board(Sources())
    models = sum(not entry.is_control for entry in board.ranked["pascal"])
    assert f"for only 1 of the {models} models" in said(latency_title(next(iter(board.devices))))[0]
    assert not said("parameters")


def test_the_device_that_timed_most_models_comes_first(checkout):
    usual = next(iter(load_board(Sources()).devices))
    file = next(checkout.glob("leaderboard/results/pascal/wcnn/latency/*"))
    timing = json.loads(file.read_text("utf-8"))
    timing["device"]["cpu"] = "A rare CPU"
    file.with_name("rare.json").write_text(json.dumps(timing))
    devices = list(load_board(Sources()).devices)
    assert devices[0] == usual
    assert devices[-1].startswith("A rare CPU")


def test_a_roc_curve_encloses_the_auc(board):
    evidence = evidence_of(board.find("pascal", "wcnn"), board.tasks["pascal"])
    points = [p for p in curves(evidence, 1) if p["fold"] == 0]
    area = np.trapezoid(*([p[k] for p in points] for k in ("sensitivity", "false positive rate")))
    part = evidence.where(evidence.folds == 0)
    assert area == pytest.approx(roc_auc_score(part.labels == 1, part.probabilities[:, 1]))


def test_another_version_of_a_task_is_never_ranked_with_it(checkout):
    file = checkout / "leaderboard/results/pascal/wcnn/result.json"
    file.write_text(file.read_text().replace(pcgarena.load_task("pascal").fingerprint, "0" * 16))
    board = load_board(Sources())
    assert not board.find("pascal", "wcnn") and board.find("pascal@00000000", "wcnn")


def test_submitted_text_stays_text_in_exports():
    rows = [{"title": NASTY + "\nnext", "score": -0.5}]
    assert list(csv.reader(io.StringIO(export(rows, "csv"))))[1] == [f"'{NASTY} next", "-0.5"]
    markdown = export(rows, "markdown").splitlines()[2]
    assert r"\| \<img" in markdown and r"\*\*bold\*\* \[a\](b) \\input{c} 5% \$x\$ next" in markdown
    assert r"\textbackslash{}input\{c\} 5\% \$x\$ next & -0.500 \\" in export(rows, "latex")


def test_the_hosted_leaderboard_needs_no_jax():
    code = "import sys; sys.modules.update(jax=None, sklearn=None, datasets=None, psutil=None)\n"
    code += "from pcgarena.board import app, claims; assert claims.baselines()"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_zoomed_waveform_keeps_every_peak():
    samples = np.zeros(200_000, np.float32)
    samples[123_457] = 1
    for start, stop in ((0, 100), (61.7, 61.8)):
        peak = max(envelope(Recording(samples, 2000), start, stop), key=lambda row: row["high"])
        assert (peak["high"], peak["seconds"]) == (1, pytest.approx(61.73, abs=0.07))


@pytest.mark.skipif(not browser.CHROMIUM, reason="Chromium is not installed")
def test_in_chromium_text_stays_text_and_a_recording_gets_an_answer(checkout):
    pytest.importorskip("playwright")
    bundle = export_bundle("demo", "memfb_svm", checkout)[0]
    with (
        browser.serving(checkout, "--bundle", str(bundle)) as address,
        browser.chromium() as chromium,
    ):
        tab = chromium.new_page()
        tab.set_default_timeout(120_000)
        tab.goto(f"{address}/?view=model&task=pascal&model=wcnn")
        tab.get_by_text("Confusion matrix").wait_for()
        tab.get_by_text(NASTY).nth(1).wait_for()
        assert tab.get_by_text(NASTY).count() == 2 and tab.title() == "pcgarena"
        tab.get_by_text("Listen", exact=True).click()
        tab.wait_for_url("**view=listen*")
        upload = {"name": "a.wav", "mimeType": "audio/wav", "buffer": encoded(noise(0, 6))}
        tab.locator("input[type=file]").set_input_files(upload)
        tab.get_by_text("The model's answer is").wait_for()
        tab.wait_for_function("document.querySelector('audio')?.duration > 5.9")
