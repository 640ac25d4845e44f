"""How to put a model on the leaderboard."""

import re

import streamlit as st

from pcgarena import paths
from pcgarena.reports.markup import view_link
from pcgarena.reports.wording import listed
from pcgarena.standings.ranking import OVERALL_TASKS
from pcgarena.web import widgets

_TEMPLATES = {
    "flax": "a neural network that pcgarena trains for you. This is the default.",
    "sklearn": "a scikit-learn classifier.",
    "plain": "any object with fit and predict.",
    "torch": "a PyTorch model that trains itself.",
    "keras": "a Keras model that trains itself.",
    "encoder": "a classifier on a frozen, pretrained encoder.",
}
_STEPS = (
    (
        "1. Start from a template",
        "In your fork of pcgarena's repository, this writes a small working model and its card "
        "into submissions/mymodel. Choose its template from the table below.",
        'pip install -e .\npcgarena new mymodel --template flax --author "Your Name"',
    ),
    (
        "2. Check it, and see where it would stand",
        "The recordings are downloaded on first use. The folds are fixed, and no patient is on "
        f"both sides of one. One task gives you a place in that task's table. A mean rank needs "
        f"all {len(OVERALL_TASKS)} of {listed(OVERALL_TASKS)}.",
        "pcgarena check submissions/mymodel\n"
        "pcgarena eval --task circor2022 submissions/mymodel --seeds 0,1,2\n"
        "pcgarena leaderboard --local",
    ),
    (
        "3. Open a pull request",
        "Commit the model's folder. The project's workflow trains it again, and publishes its own "
        "run as verified.",
        "git add submissions/mymodel",
    ),
)


def _guide() -> str:
    """The manual's page. Its links to other pages lead nowhere here, so only their text is kept."""
    text = paths.shipped("docs", "adding-a-model.md").read_text("utf-8")
    return re.sub(r"\[([^\]]+)\]\((?!https?://|#)[^)]+\)", r"\1", text)


def show() -> None:
    if widgets.switch("Part", "part", ("Steps", "Guide")) == "Guide":
        st.markdown(_guide())
        return
    widgets.heading("Submit a model")
    guide = view_link("The guide to adding a model", "submit", part="Guide")
    widgets.prose(guide, " has the details of each step.")
    for step, text, commands in _STEPS:
        widgets.facts({step: text})
        widgets.command(commands)
    widgets.table([{"Template": name, "Choose it for": use} for name, use in _TEMPLATES.items()])
    widgets.note('The last three need an extra, as in pip install -e ".[torch]".')
