"""Several runs against a base."""

import csv
import io
import json

import pytest
from boards import put

import pcgarena
from pcgarena import ArenaError

TASK = "yaseen2018"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    put(folder, TASK, "base", 1.1, seed=1)
    return [put(folder, TASK, n, skill) for n, skill in (("base", 1), ("a_&b", 3), ("same", 1.05))]


def test_each_row_is_the_runs_own_score_and_its_gap_to_the_base(runs, cli):
    found = json.loads(cli("compare", "--task", TASK, *runs, "--json")[1])
    base, better, same = found["runs"]
    mean = pcgarena.load_result(TASK, runs[0]).mean
    assert base["seeds"] == [0, 1] and not base["difference"]
    assert base["metrics"]["balanced_accuracy"] == pytest.approx(dict(mean), abs=2e-4)
    assert better["difference"] == pcgarena.compare(TASK, runs[1], runs[0]).to_dict()["metrics"]
    assert better["verdict"]["balanced_accuracy"] == better["verdict"]["brier"] == "better"
    assert same["verdict"]["balanced_accuracy"] == "cannot be told apart"


def test_every_form_has_the_same_figures_and_keeps_a_name_as_text(runs):
    results = [pcgarena.load_result(TASK, each) for each in runs]
    found = pcgarena.compare(TASK, results[0], {"=a_&b": results[1]}, metrics=["auc", "brier"])
    auc = results[1].metrics["auc"].value
    lines = list(csv.DictReader(io.StringIO(found.csv().lstrip("\ufeff"))))
    assert [line["metric"] for line in lines] == ["auc", "brier"] * 2
    assert float(lines[2]["value"]) == auc and not lines[2]["run"].startswith("=")
    assert all(f"{auc:.3f}" in text for text in (repr(found), found.markdown(), found.latex()))
    assert r"=a\_\&b" in found.latex()
    with pytest.raises(ArenaError, match="Did you mean 'auc'"):
        pcgarena.compare(TASK, "majority", "source", metrics="auuc", folds=[0])


def test_runs_are_compared_on_the_folds_that_they_share(runs, tmp_path, cli):
    table = pcgarena.load_result(TASK, runs[1]).predictions
    for name, folds in (("early", [0, 1]), ("late", [1, 2]), ("last", [4])):
        table[table.fold.isin(folds)].to_csv(tmp_path / name, index=False)
    early, late, last = (tmp_path / name for name in ("early", "late", "last"))
    found = pcgarena.compare(TASK, runs[2], early, late)
    alone = pcgarena.load_result(TASK, runs[2]).by_fold["1"].metrics["accuracy"]
    assert found.folds == [1] and found.runs[0].metrics["accuracy"].value == alone.value
    assert "only folds 0 and 1 of 5" in cli("compare", "--task", TASK, "majority", early)[1]
    status, _, error = cli("compare", "--task", TASK, early, last, "--format", "latex")
    assert status == 2 and "no fold in common" in error
    # A fold that is only half there is a fault, and is not passed over.
    table[table.fold < 2][:-1].to_csv(early, index=False)
    with pytest.raises(ArenaError, match="Missing records"):
        pcgarena.compare(TASK, "majority", early)
