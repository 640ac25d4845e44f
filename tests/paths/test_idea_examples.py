"""The manual's examples of a loss, a subclass, a search and pretraining."""

import json

import pytest
from manual import block

CARDS = "docs/cards.md"
QUICK = {"pcgarena eval": "pcgarena eval --folds 0 --set epochs=2 --out run"}


def test_a_loss_a_mixing_and_examples_of_ones_own(user, small_task):
    user.run("pcgarena new mine")
    code = [block(CARDS, "Your own loss or mixing", "python", number) for number in (0, 1)]
    user.save("submissions/mine/model.py", "\n".join(code))
    swap = QUICK | {"pascal": small_task}
    out = user.follow(CARDS, "Your own loss or mixing", swap, only="pcgarena eval")
    assert "own loss, mix and FlaxModel, so this is not the plain shared recipe" in out
    assert "parameters" in out


def test_a_search_from_python(user, small_task):
    swap = {'"pascal"': f'"{small_task}"', "search=": "folds=[0], cost=False, search="}
    assert "[{'cost': " in user.follow(CARDS, "Searching for settings", swap, only="import")


@pytest.mark.slow
def test_a_search_of_the_width(user, small_task):
    swap = QUICK | {"pascal": small_task}
    user.follow(CARDS, "Searching for settings", swap, only="pcgarena eval")
    (fold,) = json.loads((user.folder / "run/result.json").read_text())["training"]
    assert [each["settings"]["width"] for each in fold["validation_scores"]] == [8, 16, 32]
    assert fold["chosen"]["width"] in (8, 16, 32)


@pytest.mark.slow
def test_pretraining(user, here):
    if "pascal" not in here:
        pytest.skip("it needs pascal")
    other = "circor2022" if "circor2022" in here else "demo"
    swap = {"pcgarena eval": "pcgarena eval --folds 0 --set max_steps=20", "circor2022": other}
    assert f"Pretrained on {other}" in user.follow(CARDS, "Pretraining", swap)
