"""The third answer, idle seconds, unfamiliar hearts and a patient's answer, on synthetic sound."""

import json

import numpy as np
import pytest
from samples import encoded, save

import pcgarena
from pcgarena.audio import Recording
from pcgarena.frontend import sounds
from pcgarena.frontend.degrade import add_noise, band_filter, coloured_noise
from pcgarena.frontend.recorders import quantise
from pcgarena.inference.bundle import LUBDUB, shipped_bundle
from pcgarena.inference.tally import conclude, tally
from pcgarena.inference.tidying import tidied_opinion
from pcgarena.verdict.hearing import hear

RATE = 2000


def heart(murmur=0.0, hertz=(50, 80), split=0.0, seconds=8, per_minute=75):
    time, period = np.arange(seconds * RATE) / RATE, 60 / per_minute
    since, systole = (time - 0.1) % period - 0.1, 0.34 * np.sqrt(period)
    rng = np.random.default_rng(0)
    sound = 0.004 * rng.standard_normal(len(time))
    thumps = [(0, hertz[0], 0.02), (systole, hertz[1], 0.013)]
    for at, pitch, width in [*thumps, (systole + split, hertz[1], 0.013)] if split else thumps:
        sound += np.exp(-0.5 * ((since - at) / width) ** 2) * np.sin(2 * np.pi * pitch * since)
    rush = band_filter(rng.standard_normal(len(time)), RATE, 120, 400, 4)
    sound += murmur * rush * np.sin(np.pi * np.clip(since / systole, 0, 1))
    return (sound / 2).astype(np.float32)


def noisy(sound, snr_db):
    return add_noise(sound, coloured_noise(len(sound), RATE, 0, np.random.default_rng(1)), snr_db)


def answer_for(sound, bundle=None):
    return pcgarena.predict(sound, bundle, RATE)


def test_a_murmur_that_noise_buries_is_not_cleared():
    faint = heart(murmur=0.04)
    assert answer_for(faint).verdict == "abnormal"
    buried = answer_for(noisy(faint, 5))
    assert (buried.label, buried.verdict, buried.heartbeat) == ("normal", "cannot tell", True)
    assert "noise" in buried.reason and "quieter room" in buried.advice


def test_loud_noise_clears_nobody_and_a_clear_murmur_excuses_no_model():
    assert answer_for(noisy(heart(), 8)).verdict == "cannot tell"
    assert hear(Recording(heart(murmur=0.1), RATE)).doubt is None


def test_a_murmur_that_a_hum_hides_is_heard_once_the_hum_is_taken_out():
    hum = sounds.mains_hum(8 * RATE, RATE, np.random.default_rng(0))
    hidden, healthy = (
        hear(Recording(add_noise(heart(murmur), hum, 10), RATE)) for murmur in (0.04, 0)
    )
    assert hidden.stretches[0].probabilities[1] < 0.5 < tidied_opinion(hidden.stretches[0])
    assert hidden.doubt is not None
    assert tidied_opinion(healthy.stretches[0]) < 0.5


@pytest.mark.parametrize("band", [(80, 250), (150, 300)])
def test_loud_noise_in_one_band_clears_nobody(band):
    noise = band_filter(np.random.default_rng(0).standard_normal(8 * RATE), RATE, *band, 8)
    assert answer_for(add_noise(heart(), noise, 10)).verdict != "normal"


def test_a_murmur_in_one_minute_of_three_is_not_averaged_away_in_silence():
    answer = answer_for(np.concatenate([heart(0.2, seconds=60), heart(seconds=120)]))
    assert answer.label == "normal"
    assert "the model named systole heard a murmur in 60 of its 180 s" in answer.warnings
    assert not answer_for(heart(0.2)).warnings


def test_a_murmur_that_rounding_to_8_bits_erased_is_not_cleared():
    assert answer_for(quantise(heart(murmur=0.04), 8, -26)).verdict == "cannot tell"


def test_a_murmur_that_is_heard_through_noise_stands():
    heard = answer_for(noisy(heart(murmur=0.6), 10))
    assert (heard.verdict, heard.reason, heard.advice) == ("abnormal", None, None)


def test_a_rate_too_low_to_hold_a_murmur_clears_nobody():
    answer = pcgarena.predict(Recording(heart(), RATE).at(400), rate=400)
    assert answer.verdict == "cannot tell" and "narrow a band" in answer.reason


@pytest.mark.parametrize("bundle", [None, LUBDUB])
@pytest.mark.parametrize(("before", "after"), [(3, 0), (0, 0.5), (7.3, 20)])
def test_digital_silence_changes_nothing_but_the_times(before, after, bundle):
    sound = heart(murmur=0.04)
    plain = answer_for(sound, bundle)
    padded = answer_for(np.pad(sound, (int(before * RATE), int(after * RATE))), bundle)
    assert padded.probabilities == pytest.approx(plain.probabilities)
    assert (padded.verdict, padded.heart_rate) == (plain.verdict, plain.heart_rate)
    assert padded.beats[1].start == pytest.approx(plain.beats[1].start + before)


@pytest.mark.parametrize("murmur", [0, 0.04])
@pytest.mark.parametrize("room", ["hiss", "voices"])
def test_a_quiet_room_before_and_after_does_not_change_the_verdict(murmur, room):
    sound, rng = heart(murmur, seconds=4), np.random.default_rng(2)
    idle = rng.standard_normal(4 * RATE) if room == "hiss" else sounds.voices(4 * RATE, RATE, rng)
    idle *= 0.01 * sound.std() / idle.std()
    answer = answer_for(np.concatenate([idle, sound, idle]))
    assert answer.verdict == ("abnormal" if murmur else "normal")
    assert 3 < answer.beats[0].start < answer.beats[-1].end < 9


def test_one_idle_second_is_cut_if_no_rest_of_that_heart_lasts_so_long():
    sound = heart(murmur=0.04, seconds=3)[:5200]
    idle = 0.1 * sound.std() * np.random.default_rng(2).standard_normal(RATE)
    answer = answer_for(np.concatenate([idle, sound, idle]))
    assert answer.verdict == "abnormal"
    assert (answer.beats[0].start, answer.beats[-1].end) == pytest.approx((1, 3.6), abs=0.1)


def test_a_recording_with_nothing_to_cut_keeps_the_bundles_probabilities():
    sound = heart(murmur=0.02, seconds=12)
    expected = shipped_bundle().probabilities(sound)
    assert list(answer_for(sound).probabilities.values()) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "verdict"),
    [
        ({"split": 0.06}, "normal"),
        ({"hertz": (130, 170)}, "normal"),
        ({"per_minute": 120}, "normal"),
        ({"hertz": (150, 200), "murmur": 0.3}, "abnormal"),
    ],
)
def test_a_clean_heart_of_an_unfamiliar_kind_is_answered(kind, verdict):
    answer = answer_for(heart(**kind))
    assert answer.verdict == verdict
    assert answer.heart_rate == pytest.approx(kind.get("per_minute", 75), abs=2)


@pytest.mark.parametrize("noise", [sounds.voices, sounds.crying, sounds.rubbing, sounds.breathing])
def test_the_sounds_of_a_clinic_hold_no_heartbeat(noise):
    for seed in range(3):
        assert not answer_for(noise(8 * RATE, RATE, np.random.default_rng(seed))).heartbeat


def test_the_pieces_of_a_long_recording_add_up_and_a_silent_one_counts_for_nothing():
    bundle, pieces = shipped_bundle(), [np.zeros(60 * RATE, np.float32), heart(0.04, seconds=12)]
    first, second = (tally(bundle, hear(Recording(each, RATE))) for each in pieces)
    whole, added = answer_for(np.concatenate(pieces)), conclude(bundle, first + second)
    assert whole.probabilities == added.probabilities == conclude(bundle, second).probabilities
    assert whole.verdict == added.verdict == "abnormal"


@pytest.mark.parametrize(
    ("names", "verdict", "not_judged"),
    [
        (["normal", "slow"], "normal", []),
        (["murmur", "normal"], "abnormal", []),
        (["normal", "buried"], "cannot tell", ["buried"]),
        (["hiss", "normal"], "cannot tell", ["hiss"]),
        (["normal", "missing"], "cannot tell", ["missing"]),
        (["buried", "murmur"], "abnormal", ["buried"]),
        (["hiss"], "no heartbeat found", ["hiss"]),
    ],
)
def test_a_patient_is_normal_only_if_every_recording_is(
    names, verdict, not_judged, tmp_path, cli, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    made = {"normal": heart(), "slow": heart(per_minute=60), "murmur": heart(0.1)}
    made |= {"buried": noisy(heart(0.04), 5), "hiss": noisy(heart(), -40) / 100}
    for name, sound in made.items():
        save(tmp_path / name, encoded(sound, RATE))
    visit = json.loads(cli("predict", "--visit", *names, "--json")[1])["visit"]
    assert (visit["verdict"], visit["not_judged"]) == (verdict, not_judged)
    (line,) = (x for x in cli("predict", "--visit", *names)[1].splitlines() if "The patient" in x)
    assert all(word in line for word in (verdict, *not_judged * (len(names) > 1)))


def test_a_model_is_named_once(tmp_path, cli):
    file = save(tmp_path / "a.wav", encoded(heart(), RATE))
    assert json.loads(cli("predict", "--model", LUBDUB, file, "--json")[1])["model"] == "lubdub"
    assert "Leave one out" in cli("predict", "--model", LUBDUB, LUBDUB, file)[2]
    assert "no such model in the zoo" in cli("predict", "--model", "nonesuch", file)[2]


@pytest.mark.parametrize(
    ("other", "not_judged"), [("notes.pdf", []), ("mitral.pcm", ["mitral.pcm"])]
)
def test_a_recording_that_is_left_out_of_a_folder_keeps_its_patient_from_being_cleared(
    other, not_judged, tmp_path, cli, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "aortic.wav", encoded(heart(), RATE))
    (tmp_path / other).write_bytes(bytes(400))
    visit = json.loads(cli("predict", "--visit", ".", "--json")[1])["visit"]
    assert visit["not_judged"] == not_judged
    assert visit["verdict"] == ("cannot tell" if not_judged else "normal")


def test_a_patient_is_answered_for_when_no_recording_can_be_read(tmp_path, cli):
    status, out, _ = cli("predict", "--visit", tmp_path / "missing.wav")
    assert status == 2 and "The patient: cannot tell" in out
