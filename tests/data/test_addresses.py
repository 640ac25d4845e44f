"""Where the corpora are published. Nothing here connects to those addresses."""

from pcgarena.data import get_corpus
from pcgarena.data.download import by_hand


def test_physionet2016_is_also_on_s3():
    corpus = get_corpus("physionet2016")
    for _, (first, *others) in corpus.archives:
        assert first.startswith("https://physionet.org/")
        assert others[-1].startswith("https://physionet-open.s3.amazonaws.com/")
    assert "s3.amazonaws.com" in by_hand(corpus)


def test_pascal_is_tried_over_https_before_http():
    for _, addresses in get_corpus("pascal").archives:
        assert [each.partition(":")[0] for each in addresses] == ["https", "https", "http", "http"]


def test_circor_has_its_publishers_two_present_addresses_before_the_older_one():
    ((_, addresses),) = get_corpus("circor2022").archives
    assert [each.split("/")[3] for each in addresses] == ["content", "circor-heart-sound", "static"]
    assert all(each in by_hand(get_corpus("circor2022")) for each in addresses)
