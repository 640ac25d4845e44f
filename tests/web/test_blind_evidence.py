"""What the leaderboard and the manual's tables say once a blind report is published."""

import pytest
from boards import NASTY, fill, put, put_report
from pages import page, source, text

from ci import tables
from pcgarena.board.loading import load_board
from pcgarena.board.reading import Sources


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, fresh_cache):
    monkeypatch.chdir(fill(tmp_path))


@pytest.mark.parametrize(
    ("aucs", "age", "heading", "said"),
    [
        ({"mlp": 0.9, "tiny": 0.7}, 0.55, "mlp, on blind evidence", "clearly ahead of the 1 other"),
        ({"mlp": 0.9, "tiny": 0.88}, 0.55, "its lead is not certain", "told apart from tiny."),
        (
            {"mlp": 0.9, "tiny": 0.7},
            0.93,
            "its lead is not certain",
            "“age” alone (0.930)",
        ),
        ({"mlp": 0.54, "tiny": 0.4}, 0.5, "None yet, though mlp", "interval 0.490 to 0.590"),
    ],
)
def test_the_first_page_claims_no_more_than_the_report_shows(tmp_path, aucs, age, heading, said):
    put_report(tmp_path, "ward", aucs, age=age)
    shown = text(page())
    assert heading in shown and said in shown and "No clinic has reported" not in shown
    assert ("scored above every model" in shown) == (age > 0.9) and "clearly beat" not in shown
    shown = text(page(view="at-a-new-clinic"))
    assert "It flagged 70% of those with the disease and 20% of the rest" in shown
    assert "in use would give 2 patients no verdict" in shown
    assert shown.count("above every model") == (age > 0.9) and "not clearly behind" not in shown


def test_of_models_with_one_auc_the_reports_first_is_named(tmp_path):
    put_report(tmp_path, "ward", {"tiny": 0.9, "mlp": 0.9})
    assert "tiny, but its lead is not certain" in text(page())


def test_two_reports_give_a_range(tmp_path):
    put_report(tmp_path, "ward", {"mlp": 0.9})
    put_report(tmp_path, "school", {"mlp": 0.7})
    assert "at 2 clinics (400 patients), mlp had an AUC of 0.70 to 0.90" in text(page())


@pytest.mark.parametrize("view", ["overview", "at-a-new-clinic"])
def test_a_reports_limits_stand_beside_its_scores_as_text(tmp_path, view):
    put_report(tmp_path, "ward", {"mlp": 0.9}, limits=[f"All were young. {NASTY}"], patients="Some")
    app = page(view=view)
    assert f"All were young. {NASTY}" in text(app) and NASTY not in source(app)


def test_a_report_shows_its_groups_its_credit_and_its_commands(tmp_path):
    card = {"credit": "Recorded by others.", "repeat": ["pcgarena clinic --task <ward>"]}
    put_report(tmp_path, "ward", {"mlp": 0.9, "tiny": 0.7}, **card)
    shown = text(page(view="at-a-new-clinic", **{"groups-1": "tiny"}))
    assert "sex: F 120 0.670" in shown and "sex: F 120 0.870" not in shown
    assert "pcgarena clinic --task <ward>" in shown and "Recorded by others." in shown


def test_a_models_page_gives_its_blind_score_and_only_that(tmp_path):
    put_report(tmp_path, "ward", {"mlp": 0.9, "wcnn": 0.6}, age=0.93)
    put_report(tmp_path, "school", {"wcnn": 0.8}, frozen=False)
    shown = text(page(view="model", task="circor2022", model="wcnn"))
    assert "On ward, its bundle in the zoo had an AUC of 0.600" in shown and "“age” alone" in shown
    assert "On school" not in shown


def test_the_manuals_tables_come_from_the_summary(tmp_path):
    put_report(tmp_path, "ward", {"mlp": 0.9, "tiny": 0.7})
    blocks = "".join(
        f"<!-- generated: {name} -->\n<!-- end -->\n"
        for name in ("clinic ward 1", "groups ward mlp sex")
    )
    (path := tmp_path / "page.md").write_text(blocks)
    filled = tables.filled(path, load_board(Sources()))
    assert "| mlp | 0.900 (0.850 to 0.950) | leader" in filled and "tiny" not in filled
    assert "| “age” alone | 0.550" in filled and "| sex: F | 120 | 0.870" in filled


def test_the_first_card_has_one_limit_and_the_clinics_page_has_all(tmp_path):
    put_report(tmp_path, "ward", {"mlp": 0.9}, limits=["All were young.", "Few were ill."])
    assert "All were young." in (shown := text(page())) and "Few were ill." not in shown


def test_a_second_look_stands_after_the_blind_report_and_is_never_blind_evidence(tmp_path):
    put_report(tmp_path, "ward", {"mlp": 0.8, "wcnn": 0.6})
    put_report(tmp_path, "again", {"tiny": 0.93, "mlp": 0.85}, not_blind="Its misses were known.")
    put(tmp_path, "circor2022-transfer", "tiny", 4)
    first = text(page())
    assert (
        "mlp, on blind evidence In one blind" in first
        and "0.930" not in first.partition("Do the")[0]
    )
    assert (
        "Model tiny leads circor2022-transfer, and had a second look, but neither is blind" in first
    )
    shown = text(page(view="at-a-new-clinic"))
    assert shown.index("ward self-reported") < shown.index("again self-reported a second look")
    assert shown.count("Its misses were known.") == 1
    own = text(page(view="model", task="circor2022-transfer", model="tiny"))
    assert "Blind test. None. Second look, not blind. On again," in own
