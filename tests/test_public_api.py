import importlib

import pytest

from ci import api
from pcgarena.moved import MOVED


def test_every_released_name_and_signature_stands():
    recorded = api.read()
    assert "pcgarena:evaluate" in recorded and "pcgarena eval --folds" in recorded
    assert list(api.breaks(recorded, api.today(recorded))) == []


def test_a_name_that_is_gone_is_noticed():
    recorded = {"pcgarena:vanished": None, "pcgarena:Task.x": None, "pcgarena eval --gone": None}
    assert len(list(api.breaks(recorded, api.today(recorded)))) == 3


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        (["a", "b=1", "c=2", "*", "d=3", "e=4"], True),
        (["a=0", "b=1", "d=3"], True),
        (["b=1", "a", "*", "d=3"], False),
        (["a", "*", "b=1", "d=3"], False),
        (["a", "b=2", "*", "d=3"], False),
        (["a", "b", "*", "d=3"], False),
        (["a", "b=1", "*", "d=3", "e"], False),
        (["a", "b=1"], False),
    ],
)
def test_a_signature_may_only_grow(new, kept):
    assert api.takes_the_same_calls(["a", "b=1", "*", "d=3"], new) is kept


@pytest.mark.parametrize("old", [old for old, homes in MOVED.items() if homes])
def test_a_moved_module_imports_under_its_old_name(old):
    home = importlib.import_module(f"pcgarena.{MOVED[old][0]}")
    name = next(name for name in reversed(vars(home)) if not name.startswith("_"))
    assert getattr(importlib.import_module(f"pcgarena.{old}"), name) is getattr(home, name)
