"""From `new` to a row on the local leaderboard."""

import pytest
from manual import WHOLE

GUIDE = "docs/adding-a-model.md"


def test_the_readmes_first_evaluation_needs_no_download(user):
    assert "ranks this task" in user.follow("README.md", WHOLE, only="eval --task demo")


@pytest.mark.parametrize("template", ["flax", "sklearn", "plain"])
def test_a_template_is_checked_scored_and_listed(user, template, here, small_task):
    user.follow(GUIDE, only="pcgarena new", swap={"mymodel": f"mymodel --template {template}"})
    findings = user.follow(GUIDE, only="pcgarena check")
    passed = [line for line in findings.splitlines() if " passed " in line]
    for task in {"demo"} | here & {"physionet2016", "pascal", "yaseen2018", "circor2022"}:
        assert any(line.startswith(f"permuted labels, {task} ") for line in passed), findings
    assert any(line.startswith("export") for line in passed) == (template != "plain")

    # A run with fewer steps is not ranked, so it is among the rows only when asked for.
    fewer, asked = "--set training.max_steps=20", "--with mymodel"
    if template != "flax":
        fewer = asked = ""
    user.follow(GUIDE, only="pcgarena eval", swap={"pascal": f"{small_task} {fewer}"})
    if small_task != "demo":  # Synthetic data is never ranked.
        shown = user.follow(GUIDE, only="leaderboard", swap={"--local": f"--local {asked}"})
        assert any(line.startswith("|") and "mymodel" in line for line in shown.splitlines())
    (page,) = user.browse(f"?view=ranking&task={small_task}&local=show").values()
    assert "mymodel" in page["text"]


def test_the_python_tour_runs_from_top_to_bottom(user):
    then = "assert auc.low > 0.5 and scores.metrics == b.metrics"
    user.follow("docs/python.md", WHOLE, only="\n", then=then)
