"""Where the corpora are published. Nothing here connects to those addresses."""

import pytest

from pcgarena.data import get_corpus
from pcgarena.data.download import by_hand


@pytest.mark.parametrize("name", ["physionet2016", "circor2022"])
def test_physionets_cloud_copy_comes_before_its_own_slow_server(name):
    corpus = get_corpus(name)
    for _, (first, *others) in filter(None, (*corpus.archives, corpus.beats_archive)):
        assert first.startswith("https://physionet-open.s3.amazonaws.com/")
        assert others and all(each.startswith("https://physionet.org/") for each in others)
    assert all(each in by_hand(corpus) for each in corpus.archives[0][1])


def test_pascal_is_tried_over_https_before_http():
    for _, addresses in get_corpus("pascal").archives:
        assert [each.partition(":")[0] for each in addresses] == ["https", "https", "http", "http"]
