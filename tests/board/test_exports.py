"""The leaderboard as CSV, JSON, Markdown, LaTeX, a DataFrame and the README's tables."""

import csv
import io
import json
import shutil
import subprocess
from statistics import fmean

import pytest
from boards import NASTY, fill

from ci import tables
from pcgarena.board.leaderboard import leaderboard
from pcgarena.board.loading import load_board
from pcgarena.board.reading import Sources
from pcgarena.errors import ArenaError
from pcgarena.results import read_result
from pcgarena.tabular import Cell, Table


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, fresh_cache):
    monkeypatch.chdir(fill(tmp_path))
    return tmp_path


def test_json_has_each_seed_and_a_numeric_interval_and_names_the_folder_read(cli, here):
    status, out, err = cli("leaderboard", "--task", "github", "--format", "json")
    best = json.loads(out)[0]
    folder = here / "leaderboard/results/yaseen2018/best"
    stored = [read_result(folder / each) for each in ("", "seed-1", "seed-2")]
    assert best["seeds"] == [each.metrics["balanced_accuracy"].value for each in stored]
    assert best["low"] < best["balanced accuracy"] == pytest.approx(fmean(best["seeds"]))
    assert best["95% interval"] == f"{best['low']:.3f} to {best['high']:.3f}"
    assert best["Brier score"] == pytest.approx(fmean(r.metrics["brier"].value for r in stored))
    assert status == 0 and str(here / "leaderboard") in err


def test_the_csv_has_the_columns_that_the_manual_names(cli):
    header = next(
        csv.reader(io.StringIO(cli("leaderboard", "-t", "circor2022", "--format", "csv")[1]))
    )
    assert header[:5] == ["rank", "model", "tuned weighted accuracy", "low", "high"]
    named = {
        "title",
        "seeds",
        "accuracy",
        "FLOPs per 10 s",
        "total FLOPs per 10 s",
        "known shortcut",
    }
    assert named <= set(header)
    ends = ("low", "marks", "known shortcut")
    assert {f"yaseen2018, {end}" for end in ends} <= set(leaderboard())


def test_one_tasks_table_reads_no_other_tasks_results(cli, here):
    (here / "leaderboard/results/circor2022-transfer/best/result.json").write_text("{")
    _, out, err = cli("leaderboard", "-t", "circor2022")
    assert "Left out" not in err and "Of the 3 models, 1 has not been run" in out
    assert "Left out" in cli("leaderboard", "--json")[2]


@pytest.mark.parametrize("form", ["csv", "json", "markdown", "latex"])
def test_columns_are_picked_in_any_format(cli, form):
    picked = "title,score,ms per 10 s, Raspberry Pi"
    out = cli("leaderboard", "-t", "circor2022", "--format", form, "--columns", picked)[1]
    assert out.index("title") < out.index("weighted accuracy") < out.index("Raspberry Pi")
    assert "WCNN" in out and "kappa" not in out


def test_an_unknown_column_is_refused_with_the_nearest(cli):
    status, _, err = cli("leaderboard", "--columns", "model,mean rnak")
    assert status == 2 and "Did you mean 'mean rank'?" in err


def test_the_dataframe_holds_numbers_best_first():
    frame = leaderboard("circor2022")
    assert frame["model"].tolist() == ["best", "wcnn", "majority"]
    assert (frame["low"] < frame["tuned weighted accuracy"]).all()
    ranks = leaderboard().set_index("model")["mean rank"]
    assert ranks.dropna().to_dict() == {"best": 1, "wcnn": 2} and "nasty" in ranks
    with pytest.raises(ArenaError, match="no result on pascal"):
        leaderboard("pascal")


def test_submitted_text_stays_text_in_exports():
    table = Table.of([{"title": NASTY + "\nnext", "score": -0.5}])
    assert list(csv.reader(io.StringIO(table.csv())))[1] == [f"'{NASTY} next", "-0.5"]
    markdown = table.markdown().splitlines()[2]
    assert r"\| \<img" in markdown and r"\*\*bold\*\* \[a\](b) \\input{c} 5% \$x\$ next" in markdown
    assert r"\textbackslash{}input\{c\} 5\% \$x\$ next & $-$0.500 \\" in table.latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_tables_and_the_bibtex_compile_and_fit_a_page(cli, here):
    (here / "cited.bib").write_text(cli("leaderboard", "--format", "bibtex")[1], "utf-8")
    page = [r"\documentclass{article}\usepackage{booktabs}\begin{document}"]
    for task in ([], ["--task", "yaseen2018"], ["-t", "circor2022", "--columns", "title,score"]):
        page += [cli("leaderboard", "--format", "latex", *task)[1], r"\clearpage"]
    page.append(r"\nocite{*}\bibliographystyle{plain}\bibliography{cited}\end{document}")
    (here / "paper.tex").write_text("\n".join(page), "utf-8")
    latex = ["pdflatex", "-halt-on-error", "-draftmode", "paper"]
    run = {"capture_output": True, "text": True, "check": True, "stdin": subprocess.DEVNULL}
    assert "Overfull" not in subprocess.run(latex, **run).stdout
    assert "Warning" not in subprocess.run(["bibtex", "paper"], **run).stdout
    assert "oliveira2022circor" in (here / "paper.bbl").read_text()


def test_generated_blocks_are_filled_and_the_prose_between_them_is_kept(here):
    names = ("top circor2022", "sources circor2022-transfer", "top pascal", "model best", "leaders")
    blocks = (f"<!-- generated: {name} -->\nstale\n<!-- end -->\nprose\n" for name in names)
    (page := here / "page.md").write_text("".join(blocks))
    text = tables.filled(page, load_board(Sources()))
    assert "stale" not in text and text.count("prose") == len(names)
    assert "| 2 | WCNN (after Lai 2025) |" in text and "| physionet_a |" in text
    assert "Known shortcut: always answering present | 0.499" in text
    assert text.count("No model has a result here yet.") == 1


@pytest.mark.parametrize("form", ["csv", "json", "markdown", "latex"])
@pytest.mark.parametrize("task", [[], ["--task", "circor2022"]])
def test_every_export_has_the_known_shortcut(cli, form, task):
    out = cli("leaderboard", "--format", form, *task)[1]
    assert "known shortcut" in out.lower() and "0.49" in out


def test_markdown_is_short_and_links_each_paper(cli):
    head, _, _, second, *_ = cli("leaderboard", "-t", "circor2022")[1].splitlines()
    assert head.startswith("| rank | title | paper |") and head.count("|") == 10
    assert second.endswith("| wcnn |")
    assert "| WCNN | [Lai 2025](https://example.org/lai) |" in second
    assert "<https://example.org/lai>" in cli("leaderboard", "--columns", "link")[1]
    assert (
        "(https://a.org/%29%7C%3C)"
        in Table.of([{"a": Cell("b", link="https://a.org/)|<")}]).markdown()
    )


@pytest.mark.parametrize("form", ["markdown", "latex"])
def test_picked_columns_keep_the_notes_and_mark_controls(cli, form):
    out = cli("leaderboard", "-t", "circor2022", "--format", form, "--columns", "title,score")[1]
    assert "Model majority (control)" in out and "WCNN (after Lai 2025)" in out
    assert "reimplementations" in out and "seed 0 alone" in out


def test_a_column_like_no_other_is_answered_with_all_of_them(cli):
    err = cli("leaderboard", "-t", "circor2022", "--columns", "zzzz")[2]
    assert "title" in err and " more" not in err
