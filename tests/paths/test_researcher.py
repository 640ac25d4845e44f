"""From `new` to a row on the local leaderboard."""

from manual import WHOLE

GUIDE = "docs/adding-a-model.md"


def test_the_readmes_first_evaluation_needs_no_download(user):
    assert "ranks this task" in user.follow("README.md", WHOLE, only="eval --task demo")


def test_the_python_tour_runs_from_top_to_bottom(user):
    then = "assert auc.low > 0.5 and scores.metrics == b.metrics"
    user.follow("docs/python.md", WHOLE, only="\n", then=then)
