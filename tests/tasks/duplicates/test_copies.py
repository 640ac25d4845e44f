"""The search for copies, on synthetic heart sounds."""

import json
import tracemalloc

import numpy as np
import pytest
import soxr
from recorders import heartbeat, recorded
from samples import encoded, noise, save
from scipy.signal import butter, sosfilt, sosfiltfilt

from pcgarena import audio
from pcgarena.harness.audit import audit
from pcgarena.tasks.duplicates import same_sound, spill
from pcgarena.tasks.duplicates.copies import CopySearch
from pcgarena.tasks.duplicates.overlap import shared_samples
from pcgarena.tasks.own.make import make_task

COPIES = {
    "half the gain": lambda x: encoded(x / 2),
    "inverted and cut": lambda x: encoded(-0.8 * x[2345:]),
    "8 bits": lambda x: encoded(x, subtype="PCM_U8"),
    "floats that hold 16-bit values": lambda x: encoded(x * 32768, subtype="FLOAT"),
    "44.1 kHz": lambda x: encoded(soxr.resample(x, 2000, 44_100), 44_100),
    "MP3": lambda x: recorded(x, "mp3", "libmp3lame"),
    "AAC": lambda x: recorded(x, "mp4", "aac"),
    "Opus": lambda x: recorded(x, "webm", "libopus"),
}


def pairs(recordings):
    with CopySearch() as search:
        for recording in recordings:
            search.add(recording, recording.sha256)
        return search.pairs(recordings.__getitem__)


def hearts(count, seconds=5):
    return [audio.Recording(heartbeat(seed, seconds), 2000) for seed in range(count)]


@pytest.mark.parametrize("kind", COPIES)
def test_a_copy_is_found_and_nothing_else(kind):
    found = hearts(6)
    assert pairs([*found, audio.decode(COPIES[kind](found[2].samples), "")]) == [(2, 6)]


@pytest.mark.parametrize("apply", [sosfilt, sosfiltfilt])
@pytest.mark.parametrize(
    "bands",
    [((20, 150), (150, 600)), ((20, 200), (100, 500)), (None, (200, 900)), (None, (20, 100))],
)
def test_one_recording_through_two_filters_is_found_and_nothing_else(bands, apply):
    def through(band, sound):
        if band:
            sound = apply(butter(4, band, "bandpass", fs=2000, output="sos"), sound)
        return audio.decode(encoded(0.5 * sound / np.abs(sound).max()), "")

    sounds = [heartbeat(seed, 5) for seed in range(6)]
    others = [through(bands[at % 2], sound) for at, sound in enumerate(sounds)]
    assert pairs([*others, through(bands[1], sounds[2][333:])]) == [(2, 6)]


def test_the_same_beats_and_hum_over_other_noise_are_no_copy():
    time = np.arange(10_000) / 2000
    beats = np.exp(-((time % 0.8 / 0.03) ** 2)) * np.sin(2 * np.pi * 60 * time)
    shared = 0.5 * beats + 0.1 * np.sin(2 * np.pi * 50 * time)
    sounds = [(shared + noise(seed, 5) / 2e5).astype(np.float32) for seed in range(8)]
    assert pairs([audio.Recording(sound, 2000) for sound in sounds]) == []


def test_the_comparisons_grow_with_the_recordings_and_not_with_their_pairs(monkeypatch):
    """The worst case: every recording looks like every other, and no comparison agrees."""
    compared = []
    monkeypatch.setattr(same_sound, "_locking", lambda *pair: compared.append(pair) or 0)
    sound = heartbeat(0)
    pairs([audio.Recording(sound * np.float32(0.97**n), 2000) for n in range(60)])
    assert 60 <= len(compared) <= 4 * 60


def test_shared_samples_are_found_across_batches_on_disk(monkeypatch):
    monkeypatch.setattr(spill, "_BATCH", 400)
    sounds = [noise(seed) for seed in range(12)]
    sounds[11][100:148] = sounds[0][900:948]
    assert shared_samples(sounds) == {(0, 11)}


def test_making_a_task_holds_little_of_its_audio(tmp_path, monkeypatch):
    monkeypatch.setattr(spill, "_BATCH", 2**14)
    for n in range(100):
        sound = encoded(noise(n, 1, 48_000), 48_000)
        save(tmp_path / "audio" / ("normal" if n % 2 else "murmur") / f"{n}.wav", sound)
    pairs(hearts(1))  # Imports are not counted.
    tracemalloc.start()
    make_task("mine", tmp_path / "audio", tmp_path / "out")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * len(sound) / 2


def test_the_audit_finds_a_copy_between_the_training_rows_and_a_fold(tmp_path, cli):
    for n in range(6):
        label = "normal" if n < 3 else "murmur"
        save(tmp_path / "audio" / label / f"{n}.wav", encoded(heartbeat(n)))
    save(tmp_path / "audio/normal/copy.wav", encoded(heartbeat(0) / 2))
    task, _ = make_task("mine", tmp_path / "audio", tmp_path / "out", folds=2)
    assert len({row.group for row in task.rows}) == 6
    header, *lines = (task.folder / "folds.csv").read_text().splitlines()
    lines[-1] = f"normal/copy,normal,apart,unknown,,{task.rows[-1].sha256}"
    (task.folder / "folds.csv").write_text("\n".join([header, *lines]))
    status, out, _ = cli("task", "audit", task.folder, "--json")
    found = json.loads(out)
    assert (status, found["pairs_across_folds"]) == (1, [["normal/0", "normal/copy"]])
    assert found["train_only"]["classes"] == {"normal": 1, "murmur": 0}
    out = cli("task", "audit", task.folder)[1]
    assert "THE TASK LEAKS" in out and "train only" in out and "another gain" in out


def test_the_audit_of_visits_scores_its_controls_by_visit():

    found = audit("circor2022", pairs=[])
    assert (found.visits, found.groups, found.leaks) == (942, 872, False)
    assert sum(fold.visits["present"] for fold in found.folds.values()) == 179
    always_absent = 695 / (695 + 3 * 68 + 5 * 179)
    assert found.controls["majority"]["weighted_accuracy"].value == pytest.approx(always_absent)


def test_the_same_sound_is_found_across_batches_on_disk(monkeypatch):
    monkeypatch.setattr(spill, "_BATCH", 100)
    monkeypatch.setattr(same_sound, "_BLOCK", 16)
    assert pairs([*hearts(4), audio.Recording(heartbeat(1) * np.float32(0.3), 2000)]) == [(1, 4)]
