import numpy as np
import pytest

from pcgarena.frontend.cache import own_features

WAVEFORMS = [np.full(9, level, np.float32) for level in (1, 2, 3)]

pytestmark = pytest.mark.usefixtures("fresh_cache")


class Encoder:
    def __init__(self):
        self.weight, self.encoded = 1, 0

    def __call__(self, waveform, rate):
        self.encoded += len(waveform) == 9
        return self.weight * waveform[None, :2], np.array([[rate]])

    def answers(self, key="code", rate=100):
        return [x[0][0, 0] for x in own_features(self, WAVEFORMS, rate, key)]


@pytest.mark.parametrize(
    ("change", "encoded"), [({}, 3), ({"key": "edited"}, 6), ({"key": None}, 6), ({"rate": 50}, 6)]
)
def test_a_recording_is_encoded_once_until_something_changes(change, encoded):
    encoder = Encoder()
    assert encoder.answers() == encoder.answers(**change) == [1, 2, 3]
    assert encoder.encoded == encoded


def test_new_weights_under_the_same_code_are_noticed():
    (encoder := Encoder()).answers()
    encoder.weight = 10
    assert encoder.answers() == [10, 20, 30]


def test_random_features_are_drawn_as_if_there_were_no_cache():
    def draws(key):
        np.random.seed(0)
        return own_features(lambda *_: np.random.rand(1, 2), WAVEFORMS * 2, 100, key)

    np.testing.assert_array_equal(draws("code"), draws(None))


def test_a_file_that_was_cut_short_is_made_again(fresh_cache):
    (encoder := Encoder()).answers()
    file = next(fresh_cache.glob("features/*/*"))
    file.write_bytes(file.read_bytes()[:-30])
    assert encoder.answers() == [1, 2, 3] and encoder.encoded == 4
