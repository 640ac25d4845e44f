"""Corpora that users bring: their own recordings, and the Michigan tracks."""

import hashlib
from dataclasses import replace

import pytest
from samples import encoded, noise, save

from pcgarena import ArenaError, audio, load_task
from pcgarena.data import MICHIGAN, store
from pcgarena.data.corpus import Corpus, Entry
from pcgarena.data.stream import stream
from pcgarena.data.waveforms import locate
from pcgarena.tasks.protocols import lacks_tracks, make_plan

pytestmark = pytest.mark.usefixtures("fresh_cache")


def entry(record, sha256):
    return Entry(record, "normal", record, "s", "", 2000, 2000, 1.0, sha256)


@pytest.fixture
def ward(tmp_path):
    files = [save(tmp_path / "ward" / f"r{n}.wav", encoded(noise(n))) for n in range(3)]
    entries = tuple(entry(file.stem, audio.read(file).sha256) for file in files)
    return Corpus("ward", "Ward", own_entries=entries, folder=tmp_path / "ward")


@pytest.mark.parametrize("read", [lambda c: locate(c, 4000), lambda c: list(stream(c, {"r1"}))])
@pytest.mark.parametrize("cause", ["Missing", "Altered"])
def test_a_changed_recording_is_noticed_and_its_copy_deleted(ward, fresh_cache, read, cause):
    locate(ward, 4000)
    (ward.folder / "r1.wav").unlink()
    if cause == "Altered":
        save(ward.folder / "r1.wav", encoded(noise(9)))
    with pytest.raises(ArenaError, match=f"{cause}.*r1"):
        read(ward)
    assert not any(file.stat().st_size for file in fresh_cache.rglob("*") if file.is_file())


def test_a_file_that_was_only_saved_again_is_still_the_recording(ward):
    before = locate(ward, 4000)
    save(ward.folder / "r1.wav", encoded(noise(1)))
    assert locate(ward, 4000) == before


def test_streaming_a_users_audio_leaves_no_copy(ward):
    assert [record for record, _ in stream(ward, {"r0", "r2"})] == ["r0", "r2"]
    assert not store.location(ward).exists()


def test_mp3_tracks_are_known_by_their_bytes(tmp_path):
    raw = encoded(noise(0, 2, 8000), 8000, "MP3")
    tracks = replace(MICHIGAN, name="tracks")
    vars(tracks)["entries"] = (entry("a", hashlib.sha256(raw).hexdigest())._replace(rate=8000),)
    save(tmp_path / "in/any name.mp3", raw + b"TAG")
    with pytest.raises(store.NotHere, match=r"does not download it.*umich"):
        store.import_from(tracks, [tmp_path / "in"])
    save(tmp_path / "in/any name.mp3", raw)
    store.import_from(tracks, [tmp_path / "in"])
    assert dict(store.recordings(tracks))["a"].seconds == pytest.approx(2, abs=0.2)


def test_alams_protocol_takes_the_tracks_or_says_that_it_lacks_them(caplog):
    task = load_task("murmur")
    whole, short = (make_plan(task, "alam2018", "paper", short) for short in (False, True))
    tracks = {item.record: item.label for item in whole.items if item.source == "michigan"}
    assert (len(tracks), sum(tracks.values())) == (23, 14)
    assert [item for item in whole.items if item.source != "michigan"] == list(short.items)
    assert whole.task.fingerprint == task.fingerprint and "without" in short.description
    assert lacks_tracks("alam2018", "paper", None) and "data import" in caplog.text
    assert not lacks_tracks("alam2018", None, None)
