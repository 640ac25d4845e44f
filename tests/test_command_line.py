"""Rules that hold for every command."""

import pytest

from pcgarena import ArenaError
from pcgarena.storage import require_output, starts_with


@pytest.mark.parametrize(
    ("arguments", "option"),
    [
        ("train tiny --task pascal -t murmur --out a.pcgb", "--task"),
        ("data verify --data=a --data b", "--data"),
    ],
)
def test_an_option_that_takes_one_value_may_not_be_repeated(cli, arguments, option):
    status, _, error = cli(*arguments.split())
    assert status == 2 and f"{option} takes one value" in error


def test_a_flag_or_a_list_may_be_repeated(cli, tmp_path):
    error = cli("data", "import", tmp_path, *["--corpus", "pascal", "--json"] * 2)[2]
    assert "No recording of pascal" in error


def test_escape_codes_do_not_reach_the_terminal(cli):
    error = cli("eval", "--task", "\x1b[2Jgone", "tiny")[2]
    assert "gone" in error and "\x1b" not in error


def test_an_output_replaces_only_its_own_kind_and_never_an_input(tmp_path):
    ours, theirs, is_ours = tmp_path / "ours.csv", tmp_path / "theirs.csv", starts_with("record,")
    ours.write_text("record,fold\n")
    theirs.write_text("file,label\n")
    (link := tmp_path / "link.csv").hardlink_to(ours)
    require_output(ours, is_ours, [theirs])
    with pytest.raises(ArenaError, match="did not write"):
        require_output(theirs, is_ours)
    with pytest.raises(ArenaError, match="reads it"):
        require_output(link, is_ours, [ours])
