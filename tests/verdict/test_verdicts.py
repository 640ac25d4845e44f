"""Each rule of the verdict, on synthetic sound."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hearts import LUBDUB, RATE, heart, noisy, thump
from samples import encoded, save

import pcgarena
from pcgarena.audio import Recording, read
from pcgarena.bundle.files import Bundle, read_bundle
from pcgarena.frontend import sounds
from pcgarena.frontend.degrade import add_noise, band_filter
from pcgarena.frontend.recorders import quantise
from pcgarena.verdict.hearing import is_clear
from pcgarena.verdict.panel import Panel
from pcgarena.verdict.record import EAR, NUMBERS, ear


def answer_for(sound, bundle=None):
    return pcgarena.predict(sound, bundle, RATE)


def with_threshold(threshold):
    return replace(ear(), manifest=ear().manifest.with_threshold(threshold))


def test_the_record_names_the_weights_and_they_pass_the_check_that_they_are_spared():
    assert read_bundle(EAR).sha256 == NUMBERS.ear_sha256


def test_a_murmur_that_noise_buries_is_not_cleared_and_gets_no_label():
    faint = heart(murmur=0.04)
    assert answer_for(faint).verdict == "abnormal"
    buried = answer_for(noisy(faint, 5))
    assert buried.score < 0.5 and (buried.verdict, buried.label) == ("cannot tell", None)
    assert "noise" in buried.reason and "quieter room" in buried.advice


def diastole_at(*decibels):
    """A window whose S1 is at 0 dB in every band, and whose diastole is as given in each four."""
    power = np.ones((1, 100, 24))
    power[0, 50:] = np.repeat(10 ** (np.array(decibels) / 10), 4)
    phases = np.eye(9)[np.repeat([0, 6], 50)][None]
    return power, np.log(power / power.mean(axis=1)), phases


@pytest.mark.parametrize("band", [1, 2, 3])
def test_noise_in_any_one_band_of_diastole_keeps_a_window_from_being_clear(band):
    falling, p = np.array([-20, -30, -40, -50, -60, -60]), np.array([0.2])
    assert is_clear(*diastole_at(*falling), p)
    falling[band] = -10
    assert not is_clear(*diastole_at(*falling), p)
    assert is_clear(*diastole_at(*falling), p / 1000)


def test_no_quiet_clears_what_was_nearly_called_a_murmur():
    silent = diastole_at(-30, -60, -90, -90, -90, -90)
    assert is_clear(*silent, np.array([0.3])) and not is_clear(*silent, np.array([0.45]))


@pytest.mark.parametrize(
    ("clean", "buried", "verdict"), [(29, 7, "normal"), (7, 29, "cannot tell")]
)
def test_most_of_a_recording_must_be_clear(clean, buried, verdict):
    sound = np.r_[heart(seconds=clean), noisy(heart(seconds=buried), 8)]
    assert answer_for(sound).verdict == verdict


def test_no_model_clears_a_murmur_that_the_default_hears_in_any_part():
    never_flags, sound = with_threshold(1), np.r_[heart(0.2), heart(seconds=40)]
    assert answer_for(heart(), never_flags).verdict == "normal"
    answer = answer_for(sound, never_flags)
    assert answer.verdict == "cannot tell" and "hears a murmur" in answer.reason


@pytest.mark.parametrize("band", [(80, 250), (150, 300)])
def test_loud_noise_in_one_band_clears_nobody(band):
    noise = band_filter(np.random.default_rng(0).standard_normal(8 * RATE), RATE, *band, 8)
    assert answer_for(add_noise(heart(), noise, 10)).verdict != "normal"


@pytest.mark.parametrize("bundle", [None, "hearheart"])
@pytest.mark.parametrize(("before", "after"), [(0, 16), (12, 12), (120, 0)])
def test_a_murmur_in_a_part_is_not_averaged_away(before, after, bundle):
    answer = answer_for(np.r_[heart(seconds=before), heart(0.3), heart(seconds=after)], bundle)
    assert answer.verdict == answer.label == "abnormal"
    assert 0.5 < answer.probabilities["abnormal"] <= answer.score


def test_a_murmur_that_another_heart_hides_in_every_window_is_not_cleared():
    before, after = (heart(seconds=seconds, per_minute=120) for seconds in (5.5, 11))
    answer = answer_for(np.r_[before, heart(0.1, seconds=5), after])
    assert answer.score < 0.5 and answer.verdict == "cannot tell"
    assert "hears a murmur" in answer.reason


@pytest.mark.real_data
@pytest.mark.parametrize("name", ["14241_PV", "9979_TV"], ids=["hidden", "trimmed away"])
def test_five_seconds_of_a_real_murmur_before_a_normal_heart_are_not_cleared(real_data, name):
    if not (folder := real_data / "circor2022" / "training_data").exists():
        pytest.skip("this copy of the data lacks CirCor's recordings")
    ill, healthy = (read(folder / f"{each}.wav").samples for each in (name, "2530_MV"))
    murmur, normal = ill[8000:28_000], np.resize(healthy, 64_000)
    sounds = murmur, normal, np.r_[murmur, normal]
    verdicts = [pcgarena.predict(sound, rate=4000).verdict for sound in sounds]
    assert verdicts == ["abnormal", "normal", "cannot tell"]


def test_a_threshold_is_compared_with_the_score():
    sound = np.r_[heart(0.2), heart(seconds=40)]
    answer = answer_for(sound)
    assert "only a part of it is abnormal" in answer.warnings[0]
    assert answer_for(sound, with_threshold(answer.score)).verdict == "abnormal"
    assert answer_for(sound, with_threshold(answer.score + 1e-9)).verdict != "abnormal"


def test_a_murmur_at_a_far_quieter_place_is_heard_by_itself():
    sound = np.r_[heart(), heart(0.04, seconds=4) / 30, np.zeros(4 * RATE), heart()]
    assert answer_for(sound).verdict == "abnormal"


@pytest.mark.parametrize("times", [10, 100])
def test_a_thump_as_the_stethoscope_goes_on_and_off_is_cut_out(times):
    sound = heart(murmur=0.04, seconds=5)
    answer = answer_for(np.r_[thump(times), sound, thump(times)])
    assert answer.verdict == "abnormal"
    assert 0.1 < answer.beats[0].start < answer.beats[-1].end < 5.5


def test_crying_as_loud_as_the_heart_is_cut_out():
    crying = sounds.crying(5 * RATE, RATE, np.random.default_rng(0))
    sound = np.r_[heart(murmur=0.04, seconds=4), crying / np.abs(crying).max() / 2]
    assert answer_for(sound).verdict == "abnormal"


def test_only_a_sure_murmur_excuses_s1_and_s2_that_are_not_plain(monkeypatch):
    monkeypatch.setattr("pcgarena.verdict.beats.NUMBERS", NUMBERS._replace(heartbeat_agreement=2))
    assert answer_for(heart(0.3)).heartbeat and not answer_for(heart()).heartbeat


def test_a_scrap_beside_a_longer_stretch_is_passed_over():
    scrap = heart(seconds=2)
    assert answer_for(scrap).heartbeat
    assert answer_for(np.r_[heart(), np.zeros(4 * RATE), scrap]).beats[-1].end < 9


def test_too_few_beats_clear_nobody():
    answer = answer_for(heart(per_minute=90)[: int(1.4 * RATE)])
    assert answer.verdict == "cannot tell" and "too few beats" in answer.reason


def test_a_model_of_diseases_alone_holds_nothing_back():
    manifest = ear().manifest.model_copy(update={"format_version": 4, "healthy": ()})
    assert answer_for(noisy(heart(), 5), Bundle(manifest, ear().onnx)).label == "normal"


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


@pytest.mark.parametrize("idle", [1, 6])
def test_a_short_heart_is_found_between_idle_seconds(idle):
    sound = heart(murmur=0.04, seconds=3)[:4400]
    room = 0.1 * sound.std() * np.random.default_rng(2).standard_normal(idle * RATE)
    answer = answer_for(np.concatenate([room, sound, room]))
    assert answer.verdict == "abnormal"
    assert (answer.beats[0].start, answer.beats[-1].end) == pytest.approx((idle, idle + 2), abs=0.3)


def test_a_recording_with_nothing_to_cut_keeps_the_bundles_probabilities():
    sound = heart(murmur=0.02, seconds=12)
    expected = ear().probabilities(sound)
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
    pieces = [np.zeros(60 * RATE, np.float32), heart(0.04, seconds=12)]
    (silent,), (beating,) = (Panel([ear()]).opinions(Recording(each, RATE)) for each in pieces)
    whole, added = answer_for(np.concatenate(pieces)), (silent + beating).answer(ear().manifest)
    assert whole.probabilities == added.probabilities
    assert list(added.probabilities.values()) == pytest.approx(beating.mean)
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
