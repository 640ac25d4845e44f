"""Each step against SciPy, librosa or PyWavelets."""

import librosa
import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, ndimage, signal, stats

from pcgarena.frontend import Frontend, cache
from pcgarena.frontend.features import EntropyBank, Standardise
from pcgarena.frontend.picture import Picture
from pcgarena.frontend.spectral import LogMel, Mfcc, Spectrogram, Wavelet, Welch
from pcgarena.frontend.statistics import BandStatistics
from pcgarena.frontend.waveform import (
    Butterworth,
    Elliptic,
    LoopedWindow,
    Peak,
    Preemphasis,
    RemoveSpikes,
    Window,
    ZScore,
)

RATE = 2000
X = np.random.default_rng(0).standard_normal((2, 4096)).astype(np.float32)


def close(ours, theirs, tolerance=1e-3):
    np.testing.assert_allclose(ours, theirs, atol=tolerance, rtol=tolerance)


def librosa_log_mel(x, frame, hop, n_fft, filters, low, high):
    # librosa centres a short frame within the transform, so shift the signal to match.
    padded = np.pad(x, (n_fft - frame) // 2)
    power = librosa.feature.melspectrogram(
        y=padded, sr=RATE, n_fft=n_fft, win_length=frame, hop_length=hop, window="hamming",
        center=False, n_mels=filters, fmin=low, fmax=high, htk=True, norm=None,
    )  # fmt: skip
    return np.log(power)


BANDS = {"frame_seconds": 0.05, "hop_seconds": 0.02, "filters": 6, "knee": 150}


def beats(period, seconds=8):
    t = np.arange(seconds * RATE) / RATE
    hiss = np.random.default_rng(0).standard_normal(len(t))
    return (hiss * (0.02 + (t % period < 0.1)))[None].astype(np.float32)


def test_band_statistics_match_scipy():
    bands = LogMel(**BANDS)(beats(0.8), RATE)[0]
    mean, deviation, skew, _, *rest = BandStatistics(**BANDS)(beats(0.8), RATE).reshape(15, 6)
    close(mean, bands.mean(0) - bands.mean())
    close([deviation, skew], [bands.std(0), stats.skew(bands)], 0.01)
    close(rest[:5], np.percentile(bands - bands.mean(0), [5, 25, 50, 75, 95], 0, method="nearest"))
    # By Parseval's theorem the octaves hold half of a unit variance, and the mirror the rest.
    close(np.exp(rest[5:]).sum(0), 0.5, 0.02)


def test_the_rhythm_figures_follow_the_period():
    step = BandStatistics(**BANDS, rhythm=True)
    periods, strengths = np.array([step(beats(p), RATE)[0, 90:92] for p in (0.5, 0.8, 1.1)]).T
    # The figure is a soft mean over lags, which leans toward a period's multiples up to 2 s.
    assert np.exp(periods[2]) == pytest.approx(1.1, rel=0.03)
    assert np.log(0.5) < periods[0] < np.log(0.8) < periods[1] < periods[2]
    assert (strengths > 0.6).all() and step(X, RATE)[0, 91] < 0.3


def test_padding_is_left_out_of_statistics_and_looped_over_in_an_image():
    short, step = beats(0.8, 2), BandStatistics(**BANDS, rhythm=True)
    padded = np.pad(short, ((0, 0), (0, 3 * RATE)))
    close(step(padded, RATE), step(short, RATE))
    once, looped = LogMel(**BANDS)(short, RATE)[0], LogMel(**BANDS, loop=True)(padded, RATE)[0]
    close(looped, np.resize(once, looped.shape))
    assert np.isfinite([step(x, RATE) for x in (0 * padded, np.eye(1, 4000, dtype="f"))]).all()


def test_filters_match_scipy():
    b, a = signal.butter(4, [25, 500], "bandpass", fs=RATE)
    close(Butterworth(low=25, high=500)(X, RATE), signal.lfilter(b, a, X))
    close(Butterworth(high=900)(X, RATE), signal.lfilter(*signal.butter(4, 900, fs=RATE), X))
    b, a = signal.ellip(4, 0.5, 40, [20, 600], "bandpass", fs=RATE)
    close(Elliptic(low=20, high=600)(X, RATE), signal.lfilter(b, a, X))


def test_scaling_and_preemphasis_match_their_libraries():
    close(ZScore()(X, RATE), stats.zscore(X, axis=1))
    close(Peak()(X, RATE), librosa.util.normalize(X, axis=1))
    close(Preemphasis()(X, RATE), signal.lfilter([1, -0.97], 1, X))


@pytest.mark.parametrize(("frame", "hop", "n_fft"), [(50, 20, 256), (400, 200, 2048)])
def test_mfcc_and_differences_match_librosa(frame, hop, n_fft):
    timing = {"frame_seconds": frame / RATE, "hop_seconds": hop / RATE, "fft_size": n_fft}
    bands = librosa_log_mel(X[1], frame, hop, n_fft, 26, 70, 500)
    close(LogMel(**timing, low=70, high=500)(X, RATE)[1], bands.T)
    cepstra = librosa.feature.mfcc(S=bands, n_mfcc=13)
    first = librosa.feature.delta(cepstra, width=5, mode="nearest")
    second = librosa.feature.delta(first, width=5, mode="nearest")
    ours = Mfcc(**timing, low=70, high=500, differences=True)(X, RATE)[1]
    close(ours, np.vstack([cepstra, first, second]).T)


def test_the_energy_coefficient_is_the_frames_log_energy():
    ours = Mfcc(frame_seconds=0.2, hop_seconds=0.1, energy=True)(X, RATE)[0, :, 0]
    rms = librosa.feature.rms(y=X[0], frame_length=400, hop_length=200, center=False)[0]
    close(ours, np.log(400 * rms**2))


def test_spectrogram_matches_librosa():
    ours = Spectrogram(frame_seconds=0.128, hop_seconds=0.064, high=500)(X, RATE)[0]
    theirs = librosa.stft(X[0], n_fft=256, hop_length=128, window="hamming", center=False)
    close(np.exp(ours), np.abs(theirs[:65].T) ** 2)


def test_welch_matches_scipy():
    density = signal.welch(X, RATE, nperseg=256)[1]
    close(RATE * Welch()(X, RATE), RATE * density)
    close(
        RATE * Welch(smooth=3)(X, RATE), RATE * ndimage.uniform_filter1d(density, 3, mode="nearest")
    )


def test_wavelet_bands_match_pywavelets():
    nodes = pywt.WaveletPacket(X[1], "db4", "periodization").get_level(5, "freq")
    close(Wavelet()(X, RATE)[1], [np.mean(node.data**2) for node in nodes])


def test_entropy_bank_gives_each_filter_an_equal_share():
    hertz = np.linspace(0, 1000, 513)
    power = np.exp(-hertz / 100)[None].astype(np.float32)
    bank = EntropyBank(filters=10).fit(power, RATE)
    amplitude = stats.truncexpon(b=5, scale=200)
    close(bank.edges, amplitude.ppf(np.linspace(0, 1, 11)), 0.01)
    centre, width = np.mean(bank.edges[4:6]), np.diff(bank.edges[4:6])
    gabor = stats.norm(centre, width / np.sqrt(8 * np.log(2))).pdf(hertz)
    close(bank(power, RATE)[0, 4], np.log(power[0] @ gabor / gabor.sum()))


def test_the_mel_bank_is_even_on_the_mel_scale_and_ends_in_a_cepstrum():
    flat, power = np.ones((1, 513), np.float32), Welch(segment=1024)(X, RATE)
    bank = EntropyBank(mel_cepstrum=True).fit(flat, RATE)
    close(bank.edges, np.linspace(0, librosa.hz_to_mel(1000, htk=True), 27))
    close(bank(power, RATE), fft.dct(np.log(power @ bank.bank), norm="ortho"))


def test_spike_removal_blanks_a_spike_between_its_zero_crossings_and_nothing_else():
    tone = np.sin(2 * np.pi * (np.arange(8000) + 0.5) / 40).astype(np.float32)[None]
    spiked, expected = tone.copy(), tone.copy()
    spiked[0, 2410], expected[0, 2400:2420] = 10, 0
    np.testing.assert_array_equal(RemoveSpikes()(spiked, RATE), expected)
    np.testing.assert_array_equal(RemoveSpikes()(tone, RATE), tone)


@pytest.mark.parametrize("sound", [0, 1, 900])
def test_spike_removal_ends_on_silence(sound):
    x = np.zeros((1, 8000), np.float32)
    x[0, :sound] = X[0, :sound]
    np.testing.assert_array_equal(RemoveSpikes()(x, RATE), x)


def test_the_picture_draws_the_waveform_where_it_is():
    level = np.where(np.arange(32000) < 16000, 0.5, -0.5).astype(np.float32)[None]
    ink = 1 - Picture()(level, 4000)[0, :, :, 0]
    assert ink.shape == (75, 100)
    assert np.flatnonzero(ink[:, 10]).tolist() == [18]
    assert np.flatnonzero(ink[:, 90]).tolist() == [56]
    assert (ink[19:56, 49] > 0).all()
    # A line one pixel thick fills 1 / 5.6 of a shrunken pixel.
    assert ink[18, 10] == pytest.approx(1 / 5.6)


@pytest.mark.parametrize(("seconds", "windows"), [(0.8, 1), (4, 1), (5.9, 1), (6, 2), (12.5, 3)])
def test_a_remainder_is_kept_from_two_seconds_and_a_short_recording_always(seconds, windows):
    x = np.ones((1, int(seconds * RATE)), np.float32)
    cut = Window(seconds=4, keep_remainder_seconds=2)(x, RATE)
    assert cut.shape == (windows, 8000)
    assert cut.sum() == min(x.size, cut.size)


def test_a_looped_window_repeats_what_a_plain_one_pads():
    x, settings = np.arange(1, 8, dtype=np.float32)[None], {"keep_remainder_seconds": 1}
    assert Window(seconds=5, **settings)(x, 1).tolist() == [[1, 2, 3, 4, 5], [6, 7, 0, 0, 0]]
    assert LoopedWindow(seconds=5, **settings)(x, 1).tolist() == [[1, 2, 3, 4, 5], [6, 7, 6, 7, 6]]


def frontend(**mfcc):
    steps = [Window(seconds=1), Mfcc(frame_seconds=0.1, hop_seconds=0.1, **mfcc), Standardise()]
    return Frontend(steps=steps)


@given(st.integers(1, 4096))
def test_a_fitted_front_end_survives_json_at_any_length(samples):
    fitted, (finished,) = frontend().fit(frontend().start(X[0], RATE), RATE)
    close(finished.reshape(-1, 13).std(axis=0), 1)
    (again,) = Frontend.model_validate_json(fitted.model_dump_json())(X[1, :samples], RATE)
    np.testing.assert_array_equal(again, fitted(X[1, :samples], RATE)[0])
    assert np.isfinite(again).all()


def test_features_are_computed_once_and_again_whenever_they_would_change(fresh_cache, monkeypatch):
    calls, start = [], Frontend.start
    monkeypatch.setattr(Frontend, "start", lambda *a: calls.append(1) or start(*a))

    def computes(*arguments):
        calls.clear()
        found = cache.started(*arguments)
        np.testing.assert_array_equal(
            found[0][0], start(arguments[0], arguments[1][0], arguments[2])[0]
        )
        return bool(calls)

    assert computes(frontend(), [X[0]], RATE)
    assert not computes(frontend(), [X[0].copy()], RATE)
    assert computes(frontend(), [X[1]], RATE)
    assert computes(frontend(), [X[0]], 4000)
    assert computes(frontend(coefficients=12), [X[0]], RATE)
    for file in fresh_cache.glob("features/*/*"):
        file.write_bytes(file.read_bytes()[:200])
    assert computes(frontend(), [X[0]], RATE)
    monkeypatch.setattr(cache, "_code", lambda: ["a later release"])
    assert computes(frontend(), [X[0]], RATE)
