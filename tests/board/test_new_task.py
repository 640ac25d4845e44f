"""A task's folder is all that adding one takes."""

import shutil
import tomllib

import pytest
import tomli_w
from boards import put

from ci import tables
from pcgarena import paths
from pcgarena.board.clinics import Advice, transfer_tasks
from pcgarena.board.costs import FRONT, places
from pcgarena.board.leaderboard import leaderboard
from pcgarena.board.loading import load_board
from pcgarena.board.reading import Sources
from pcgarena.board.standings import overall, standings
from pcgarena.tasks.shipped import shipped_cards


@pytest.fixture
def board(tmp_path, monkeypatch, fresh_cache):
    """With a task `harbour`, which comes first and ranks by a metric where lower is better."""
    shipped = paths.shipped
    for name in ("harbour", "yaseen2018"):
        shutil.copytree(shipped("tasks", "yaseen2018"), tmp_path / "tasks" / name)
    file = tmp_path / "tasks/harbour/task.toml"
    card = tomllib.loads(file.read_text("utf-8")) | {"name": "harbour", "ranked_by": "brier"}
    card["leaderboard"] = {"place": 0, "mean_rank": True, "new_clinics": True, "home": "yaseen2018"}
    card["credit"] |= {"bibtex": "@misc{harbour}"}
    file.write_text(tomli_w.dumps(card), "utf-8")
    monkeypatch.setattr(
        paths,
        "shipped",
        lambda *parts: tmp_path.joinpath(*parts) if "tasks" in parts else shipped(*parts),
    )
    monkeypatch.chdir(tmp_path)
    for task in ("yaseen2018", "harbour"):
        put(tmp_path, task, "bad", 0)
        put(tmp_path, task, "good", 2)
    return load_board(Sources())


def row_of(table, at):
    return dict(zip(table.header, table.lines[at], strict=True))


def test_a_new_tasks_folder_is_found_everywhere(board, cli):
    assert list(board.ranked) == list(shipped_cards()) == ["harbour", "yaseen2018"]
    assert transfer_tasks(board) == ["harbour"] and board.listing("harbour").home == "yaseen2018"
    assert "harbour, Brier score" in leaderboard()
    assert "@misc{harbour}" in cli("leaderboard", "--format", "bibtex")[1]
    assert tables.leaders(board).lines[0][0] == "harbour"
    assert row_of(tables.model(board, "good"), 0)["fold 0 alone"] is None
    assert "harbour" in cli("tasks")[1]


def test_a_baseline_with_no_paper_counts_as_a_rival(board, tmp_path):
    put(tmp_path, "yaseen2018", "plain", 1, role="baseline")
    cells = row_of(tables.model(load_board(Sources()), "bad"), 1)
    assert (cells["baselines that score lower"], cells["the best baseline"]) == ("0 of 1", "plain")


def test_where_lower_is_better_the_lowest_leads(board):
    first, second = standings(board.ranked["harbour"])
    assert first.contender.score < second.contender.score
    assert (first.contender.name, second.versus_leader) == ("good", "behind")
    assert [(each.name, each.mean_rank) for each in overall(board)] == [("good", 1), ("bad", 2)]
    assert Advice(board, "harbour").leader.name == "good"
    on_front = places(board, "harbour", "parameters")
    assert [name for name, place in on_front.items() if place.kind == FRONT] == ["good"]


def test_no_module_of_the_leaderboard_names_a_task():
    package = paths.shipped("pcgarena")
    files = [f for part in ("board", "web") for f in (package / part).rglob("*.py")]
    names = [f'"{name}"' for name, card in shipped_cards().items() if card.listing.place]
    for file in [*files, paths.shipped("ci", "tables.py")]:
        text = file.read_text("utf-8")
        # Listen's example of a murmur has the same name as a task.
        found = [n for n in [*names, '-transfer"'] if n in text and n != '"murmur"']
        assert not found, file
    assert len(files) > 20
