"""A task's card says which classes are healthy, and an older card gets them by one migration."""

import pytest

from pcgarena import schema
from pcgarena.errors import ArenaError
from pcgarena.scoring.registry import METRICS
from pcgarena.tasks.card import METRIC_NAMES, TaskCard


def card(version, classes, **more):
    document = {"format_version": version, "name": "t", "rate": 2000, "classes": classes}
    return schema.validate(TaskCard, document | more, "task.toml")


@pytest.mark.parametrize(
    ("classes", "healthy"),
    [
        (["normal", "murmur"], ("normal",)),
        (["murmur", "Normal"], ("Normal",)),
        (["innocent", "non-innocent"], ("innocent",)),
        (["Y", "N"], ("Y",)),
        (["1", "0"], ("1",)),
        (["AS", "MR", "N"], ("N",)),
        (["No-Murmur", "non-rheumatic valve disease", "rheumatic"], ("No-Murmur",)),
        (["AS", "MR", "MS"], ()),
    ],
)
def test_an_older_card_gets_its_healthy_classes(classes, healthy):
    assert card(3, classes).healthy == healthy


def test_a_card_that_states_them_is_believed():
    assert card(4, ["normal", "b", "c"], healthy=["b"]).healthy == ("b",)
    assert card(3, ["normal", "b", "c"], healthy=[]).healthy == ()


@pytest.mark.parametrize("more", [{}, {"healthy": ["nrmal"]}, {"healthy": ["normal", "murmur"]}])
def test_a_new_card_must_name_some_of_its_classes(more):
    with pytest.raises(ArenaError, match="healthy"):
        card(4, ["normal", "murmur"], **more)


def test_a_task_may_be_ranked_by_any_metric_and_by_nothing_else():
    assert set(METRIC_NAMES) == set(METRICS)
    with pytest.raises(ArenaError, match="'acuracy' is not a metric"):
        card(3, ["normal", "murmur"], ranked_by="acuracy")
