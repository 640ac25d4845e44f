"""PhysioNet 2016's beat annotations, which come in an archive of their own and may be absent."""

import io
import zipfile

import numpy as np
import pytest
from samples import encoded, noise, save
from scipy.io import savemat

from pcgarena import audio, data, load_task
from pcgarena.data import PHYSIONET, beats, download, physionet, store
from pcgarena.data.corpus import Entry
from pcgarena.data.waveforms import Clip, locate_beats
from pcgarena.errors import ArenaError
from pcgarena.harness.plan import evaluation
from pcgarena.harness.plan.entrant import entrant_of

NAMES = ["diastole", "S1", "systole", "(N", "N)", "S1"]


def matlab(first_s1):
    starts = [1, first_s1, 501, 1001, 1500, 1501]
    cells = np.array([[float(at), name] for at, name in zip(starts, NAMES, strict=True)], object)
    savemat(file := io.BytesIO(), {"state_ans": cells})
    return file.getvalue()


SOUNDS = {f"a000{n}.wav": encoded(noise(n, 1, 2000), 2000) for n in range(3)}
STATES = {f"a000{n}_StateAns.mat": matlab(251 + n) for n in range(3)}


def folder_of(folder, files):
    for name, content in files.items():
        save(folder / name, content)
    return folder


def zip_of(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(f"annotations/{name}", content)
    return path


@pytest.fixture
def sounds(tmp_path, fresh_cache, monkeypatch):
    """A folder of the audio alone of three recordings, which stand in for the corpus."""
    entries = tuple(
        Entry(
            name[:-4], "normal", "g", "a", "", 2000, 2000, 1.0, audio.decode(raw, "").sha256
        )._replace(beats=beats.identify(beats.parse(states)))
        for (name, raw), states in zip(SOUNDS.items(), STATES.values(), strict=True)
    )
    monkeypatch.setitem(vars(PHYSIONET), "entries", entries)
    monkeypatch.setitem(vars(PHYSIONET), "key", "synthetic-physionet")
    monkeypatch.setattr(data, "PUBLIC", (PHYSIONET,))
    return folder_of(tmp_path / "sounds", SOUNDS)


def test_states_become_seconds_without_the_noise_and_end_with_the_recording(sounds):
    store.prepare(PHYSIONET, folder_of(sounds, STATES))
    expected = [[0, 0.125, 4], [0.125, 0.25, 1], [0.25, 0.5, 2], [0.75, 1, 1]]
    assert store.annotations(PHYSIONET)["a0000"].tolist() == expected
    assert beats.parse(matlab(251)[:200]) is None


def test_audio_alone_works_and_says_how_to_add_the_annotations(sounds, cli, tmp_path):
    for command in (["import", sounds], ["verify"], ["fetch"]):
        status, out, error = cli("data", *command)
        assert (status, out) == (0, "physionet2016: 3 recordings verified\n")
        assert "pcgarena data import annotations.zip" in error
    assert locate_beats(PHYSIONET) == {}
    with pytest.raises(ArenaError, match="To add them"):
        store.prepare_beats(PHYSIONET)

    status, _, error = cli("data", "import", zip_of(tmp_path / "annotations.zip", STATES))
    assert status == 0 and "To add them" not in error
    assert len(locate_beats(PHYSIONET)) == 3
    cli("data", "import", sounds)
    assert len(store.annotations(PHYSIONET)) == 3


def test_fetch_adds_them_to_an_older_store_by_downloading_only_their_archive(
    sounds, cli, monkeypatch
):
    asked = []

    def serve(_, target):
        asked.append(target.name)
        target.parent.mkdir(parents=True)
        zip_of(target, STATES)

    store.prepare(PHYSIONET, sounds)
    monkeypatch.setattr(download, "_retry", serve)
    monkeypatch.delenv("PCGARENA_OFFLINE")
    assert cli("data", "fetch")[0] == 0
    assert asked == ["annotations.zip"] and len(store.annotations(PHYSIONET)) == 3


def test_an_altered_annotation_is_named_and_none_is_kept(sounds, cli):
    folder_of(sounds, STATES | {"a0001_StateAns.mat": matlab(300)})
    for command in (["verify", "--data"], ["import"]):
        status, _, error = cli("data", *command, sounds)
        assert status == 2 and "(.mat) missing or altered, 1 of 3: a0001" in error
    assert len(list(store.recordings(PHYSIONET))) == 3 and not store.annotations(PHYSIONET)


def test_the_manifest_has_beats_for_all_but_the_280_that_are_noise_throughout():
    assert sum(bool(entry.beats) for entry in physionet.PHYSIONET.entries) == 3153 - 280


def test_a_fold_trained_without_them_is_kept_apart_from_one_trained_with_them(
    write_model, monkeypatch, fresh_cache
):
    def folder(model, located):
        monkeypatch.setattr(evaluation, "locate_beats", lambda *_: located)
        return evaluation.Evaluation.of(entrant_of(model, task.name), task, [0]).folders[0]

    task, custom = load_task("physionet2016"), write_model("")
    every = {entry.record: Clip("", 0, 3) for entry in PHYSIONET.entries if entry.beats}
    assert folder(custom, {}) != folder(custom, every)
    assert folder("wcnn", {}) == folder("wcnn", every)
