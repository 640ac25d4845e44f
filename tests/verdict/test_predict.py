"""`predict`, from the command line and from Python, on synthetic hearts and noises."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from hearts import LUBDUB
from samples import encoded, save

import pcgarena
from pcgarena import ArenaError
from pcgarena.bundle.files import read_bundle
from pcgarena.verdict.record import EAR

RATE = 4000
TIME = np.arange(10 * RATE) / RATE
FIRST_S1 = 0.2


def hiss(seed=0):
    return np.random.default_rng(seed).standard_normal(len(TIME))


def heart(per_minute=72, murmur=0.0):
    period = 60 / per_minute
    since, systole = (TIME - FIRST_S1 + 0.1) % period - 0.1, 0.34 * np.sqrt(period)
    sound = 0.01 * hiss()
    for at, hertz, seconds in ((0, 50, 0.02), (systole, 80, 0.013)):
        sound += np.exp(-0.5 * ((since - at) / seconds) ** 2) * np.sin(2 * np.pi * hertz * since)
    rush = np.convolve(hiss(1), np.hanning(12) / 2, "same")
    return (sound + murmur * rush * np.sin(np.pi * np.clip(since / systole, 0, 1))) / 2


NOISES = {
    "white": hiss() / 5,
    "hum": np.sin(2 * np.pi * 50 * TIME) / 2,
    "breath": hiss() * np.sin(TIME) ** 4 / 5,
    "beeps": np.sin(2 * np.pi * 440 * TIME) * (TIME % 0.8 < 0.2) / 2,
    "clicks": (np.arange(len(TIME)) % 3000 == 0) / 2 + hiss() / 1000,
}


def wav(path, samples):
    return save(path, encoded(samples, RATE))


@pytest.mark.parametrize("per_minute", [45, 72, 90])
def test_it_finds_each_beat_and_the_heart_rate(per_minute):
    answer = pcgarena.predict(heart(per_minute), rate=RATE)
    assert (answer.verdict, answer.warnings) == ("normal", ())
    assert answer.heart_rate == pytest.approx(per_minute, abs=1)
    found = np.array([(s.start + s.end) / 2 for s in answer.beats if s.state == "S1"])
    true = np.arange(FIRST_S1, 9.8, 60 / per_minute)
    assert found[found < 9.8] == pytest.approx(true, abs=0.06)


def test_a_murmur_is_abnormal_at_any_gain():
    loud, quiet = (pcgarena.predict(gain * heart(murmur=0.1), rate=RATE) for gain in (1, 0.001))
    assert loud.verdict == "abnormal"
    assert loud.probabilities == pytest.approx(quiet.probabilities, abs=1e-3)


@pytest.mark.parametrize("name", NOISES)
@pytest.mark.parametrize("bundle", [None, LUBDUB])
def test_noise_has_no_heartbeat_whichever_bundle_classifies(name, bundle):
    answer = pcgarena.predict(NOISES[name], bundle, RATE)
    assert (answer.heartbeat, answer.heart_rate, answer.beats) == (False, None, ())
    assert answer.label is None
    assert answer.verdict == "no heartbeat found" and answer.verdict in answer.warnings[0]


def test_a_model_of_the_zoo_is_named_in_either_way():
    by_place, by_name = (
        pcgarena.predict(heart(), "tiny", RATE),
        pcgarena.predict(heart(), rate=RATE, model="tiny"),
    )
    assert by_place.probabilities == by_name.probabilities
    assert by_name.probabilities != pcgarena.predict(heart(), rate=RATE).probabilities


def test_another_bundle_still_gives_its_own_probabilities():
    bundle, samples = read_bundle(LUBDUB), heart()[::2].astype(np.float32)
    answer = pcgarena.predict(samples, bundle, RATE // 2)
    assert list(answer.probabilities.values()) == pytest.approx(bundle.probabilities(samples))
    assert answer.heart_rate == pytest.approx(72, abs=1)


@pytest.mark.parametrize("samples", [2, 50, 2000])
def test_a_moment_of_sound_is_answered_with_warnings(samples):
    answer = pcgarena.predict(hiss()[:samples] / 5, rate=RATE)
    assert not answer.heartbeat and "shorter than 3 s" in answer.warnings[1]


def test_a_recording_that_does_not_fill_the_models_window_is_warned_of():
    assert pcgarena.predict(heart()[:RATE], "pcnn", RATE).warnings[-1].endswith("it was padded")


def test_a_heart_in_a_small_part_of_a_recording_is_found_with_a_warning():
    answer = pcgarena.predict(np.concatenate([heart(), heart(), *[hiss() / 100] * 3]), rate=RATE)
    assert answer.heart_rate == pytest.approx(72, abs=1) and "of its 50 s" in answer.warnings[0]


def test_a_file_and_its_samples_in_any_usual_form_get_one_answer(tmp_path):
    pcm = np.rint(heart() * 32767).astype(np.int16)
    expected = pcgarena.predict(wav(tmp_path / "a.wav", pcm)).probabilities
    for form in (pcm, pcm / 32768, pcm.tolist(), np.stack([pcm, pcm]), np.stack([pcm, pcm], 1)):
        assert pcgarena.predict(form, rate=RATE).probabilities == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("samples", "rate", "cause"),
    [
        (heart(), None, "needs its rate"),
        (heart(), 4, "rate must be"),
        ([], RATE, "empty"),
        (np.zeros(99), RATE, "silent"),
        ([0.1, np.nan], RATE, "not finite"),
        (np.ones((20, 99)), RATE, "one recording"),
        (["a.wav"], RATE, "array of numbers"),
    ],
)
def test_a_bad_array_is_refused_with_the_cause(samples, rate, cause):
    with pytest.raises(ArenaError, match=cause):
        pcgarena.predict(samples, rate=rate)


def test_the_command_shows_no_class_for_noise_and_writes_the_beats(tmp_path, cli):
    files = wav(tmp_path / "heart.wav", heart()), wav(tmp_path / "hum.wav", NOISES["hum"])
    status, out, _ = cli("predict", *files, "--beats", tmp_path / "beats.csv")
    _, first, second, *notes = out.replace(str(tmp_path), "").splitlines()
    assert status == 0 and first.split()[1] == "normal" and "72" in first.split()
    assert "no heartbeat found" in second and "normal" not in second
    assert all(words in " ".join(notes) for words in ("ill without one", "Oliveira", "diagnosis"))
    with (tmp_path / "beats.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["file"] for row in rows} == {str(files[0])}
    assert "S1 systole S2 diastole " * 11 in " ".join(row["state"] for row in rows)


def test_json_keeps_the_released_keys_and_naming_the_shipped_bundle_changes_nothing(tmp_path, cli):
    file = wav(tmp_path / "hum.wav", NOISES["hum"])
    plain, named = (json.loads(cli("predict", *first, file, "--json")[1]) for first in ([], [EAR]))
    assert (plain["model"], plain["task"]) == ("systole2", "circor2022-transfer") and plain[
        "disclaimer"
    ]
    (row,) = plain["recordings"]
    released = {"file", "label", "probabilities", "milliseconds", "band_energy_ratio", "warnings"}
    assert set(row) == released | {
        "heartbeat",
        "heart_rate",
        "verdict",
        "reason",
        "advice",
        "score",
    }
    assert list(row["probabilities"]) == ["normal", "abnormal"] and row["heart_rate"] is None
    assert row["probabilities"] == named["recordings"][0]["probabilities"]


def test_beats_replace_only_an_earlier_table_of_beats(tmp_path, cli):
    sound, beats = wav(tmp_path / "b.wav", heart()), tmp_path / "beats.csv"
    rows = "".join(f"{at / RATE},{x}\n" for at, x in enumerate(heart()))
    recording = save(tmp_path / "a.csv", f"time,pcg\n{rows}")
    for target, others in ((sound, []), (recording, []), (recording, [tmp_path])):
        before = target.read_bytes()
        assert cli("predict", "--beats", target, sound, *others)[0] == 2
        assert target.read_bytes() == before
    assert [cli("predict", "--beats", beats, sound)[0] for _ in range(2)] == [0, 0]
    save(beats, corrected := beats.read_text().replace("S1", "S2", 1))
    assert (cli("predict", "--beats", beats, sound)[0], beats.read_text()) == (2, corrected)


@pytest.mark.parametrize("call", ["predict([0, 1] * 2000, rate=2000)", "zoo()"])
def test_what_must_start_quickly_does_not_import_onnx(call):
    code = f"import sys, pcgarena; pcgarena.{call}; assert 'onnx' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_folder_names_what_it_leaves_out_and_what_was_cut_off(tmp_path, cli):
    whole = encoded(heart(), RATE)
    save(tmp_path / "cut.wav", whole[: len(whole) // 2])
    save(tmp_path / "no suffix", whole)
    save(tmp_path / "notes.txt", b"words")
    status, out, error = cli("predict", tmp_path, "--json")
    cut, other = json.loads(out)["recordings"]
    assert status == 0 and "notes.txt: not audio" in error
    assert "cut off" in cut["warnings"][0] and other["heartbeat"]
    assert json.loads(out)["left_out"][0]["file"] == str(tmp_path / "notes.txt")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("notes.txt", "not audio"), ("missing", "no such file"), ("folder", "holds no recording")],
)
def test_a_bad_first_argument_is_named_and_the_rest_are_answered(name, cause, tmp_path, cli):
    save(tmp_path / "notes.txt", b"words")
    (tmp_path / "folder").mkdir()
    status, out, error = cli("predict", tmp_path / name, wav(tmp_path / "a.wav", heart()))
    assert status == 2 and name in error and cause in error and "a.wav" in out
    status, out, error = cli("predict", tmp_path / name)
    assert status == 2 and cause in error and not out
