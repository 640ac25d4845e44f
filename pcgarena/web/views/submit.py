"""How to put a model on the leaderboard."""

import tomllib

import streamlit as st

from pcgarena import paths
from pcgarena.tabular import Table
from pcgarena.tasks.shipped import shipped_cards
from pcgarena.web import address, manual, widgets
from pcgarena.web.html import link
from pcgarena.wording import listed

_GUIDE = "docs/adding-a-model.md"
_TEMPLATES = {
    "flax": "a neural network that pcgarena trains for you. This is the default.",
    "sklearn": "a scikit-learn classifier.",
    "plain": "any object with fit and predict.",
    "torch": "a PyTorch model that trains itself.",
    "keras": "a Keras model that trains itself.",
    "encoder": "a classifier on a frozen, pretrained encoder.",
}


def _repository() -> None:
    settings = tomllib.loads(paths.shipped("leaderboard", "site.toml").read_text("utf-8"))
    if url := settings["repository"]:
        widgets.prose("The repository is ", link(url, url), ".")
    else:
        widgets.prose(
            "This copy does not name its repository, so ask whoever gave it to you. "
            "A maintainer sets the address in leaderboard/site.toml."
        )


def _steps() -> list[tuple[str, str, str]]:
    """Each step's title, its text and its commands."""
    tasks = [name for name, card in shipped_cards().items() if card.listing.mean_rank]
    return [
        (
            "Start from a template",
            "Fork the repository and clone your fork. There, this installs pcgarena in an "
            "environment of its own, and writes a small working model and its card into "
            "submissions/mymodel. The table below has the templates.",
            "python3 -m venv .venv && . .venv/bin/activate\npip install -e .\n"
            'pcgarena new mymodel --template flax --author "Your Name"',
        ),
        (
            "Write the model, and fill in its card",
            "Put your model in submissions/mymodel/model.py. In its card, model.toml, give a "
            "title, a description and a licence. Declare any pretraining and outside data, and "
            "list in tuned_on each corpus whose scores you looked at while designing it.",
            "",
        ),
        (
            "Check it, and see where it would stand",
            "The recordings are downloaded on first use. The folds are fixed, and no patient is on "
            "both sides of one. One task gives you a place in that task's table. A mean rank needs "
            f"all {len(tasks)} of {listed(tasks)}.",
            "pcgarena check submissions/mymodel\n"
            f"pcgarena eval --task {tasks[0]} submissions/mymodel --seeds 0,1,2\n"
            "pcgarena leaderboard --local",
        ),
        (
            "Commit it, and push it to your fork",
            "A pull request may hold one submission, and no other change.",
            "git switch -c mymodel\ngit add submissions/mymodel\n"
            'git commit -m "Add mymodel"\ngit push -u origin mymodel',
        ),
        (
            "Open a pull request",
            "The push prints the address at which to open it. The project's workflow trains the "
            "model again, and publishes its own run as verified.",
            "",
        ),
    ]


def _guide() -> None:
    name = st.query_params.get("page", _GUIDE)
    if name not in manual.files():
        widgets.warn(f"The manual has no page '{name[:80]}' here, so this shows the guide.")
        name = _GUIDE
    text = manual.files()[name].read_text("utf-8")
    if name.endswith(".md"):
        st.markdown(manual.with_links(name, text))
    else:
        widgets.heading(name)
        widgets.listing(text)


def show() -> None:
    if address.switch("Part", "part", ("Steps", "Guide")) == "Guide":
        return _guide()
    widgets.heading("Submit a model")
    guide = widgets.view_link("The guide to adding a model", "submit", part="Guide")
    widgets.prose(guide, " has the details of each step.")
    _repository()
    for at, (step, text, commands) in enumerate(_steps(), 1):
        widgets.facts({f"{at}. {step}": text})
        if commands:
            widgets.command(commands)
    widgets.table(Table.of({"Template": k, "Choose it for": use} for k, use in _TEMPLATES.items()))
    widgets.note('The last three need an extra, as in pip install -e ".[torch]".')
