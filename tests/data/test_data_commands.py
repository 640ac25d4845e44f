"""`data fetch`, `import` and `verify`, on a small synthetic copy of CirCor's published layout."""

import io
import json
import os
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from urllib.parse import urlsplit

import numpy as np
import pytest
from samples import encoded, noise, save

from pcgarena import data
from pcgarena.data import CIRCOR, circor, download, store
from pcgarena.tasks import build

ROOT = "the-circor-digiscope-phonocardiogram-dataset-1.0.3"
TABLE = """\
Patient ID,Recording locations:,Murmur,Murmur locations,Systolic murmur timing,Outcome,Campaign,Additional ID
2530,AV+MV,Absent,nan,nan,Abnormal,CC2015,nan
9979,AV+MV+TV,Present,AV+TV,Holosystolic,Abnormal,CC2014,84100
50782,MV+MV,Unknown,nan,nan,Normal,CC2014,nan
84100,PV,Absent,nan,nan,Normal,CC2015,9979
"""  # noqa: E501
# Each recording's label and group.
RECORDS = {
    "2530_AV": ("absent", "2530"),
    "2530_MV": ("absent", "2530"),
    "50782_MV_1": ("unknown", "50782"),
    "50782_MV_2": ("unknown", "50782"),
    "84100_PV": ("absent", "9979"),
    "9979_AV": ("present", "9979"),
    "9979_MV": ("absent", "9979"),
    "9979_TV": ("present", "9979"),
}


def published(end="\n"):
    files = {"training_data.csv": TABLE.replace("\n", end)}
    for n, record in enumerate(RECORDS):
        stem = f"training_data/{record}"
        beats = f"0\t0.1{n}\t0\n0.1{n}\t0.25\t1\n0.25\t0.5\t2\n0.5\t0.625\t3\n0.625\t1\t0\n"
        files[f"{stem}.tsv"] = beats.replace("\n", end)
        files[f"{stem}.wav"] = encoded(noise(n, 1, 4000), 4000)
        files[f"{stem}.hea"] = f"{record} 1 4000 4000{end}{record}.wav 16+44 1 16 0 0 0 0 AV{end}"
    files["training_data/50782_MV_1.tsv"] = f"0\t0\t28{end}"
    return {f"{ROOT}/{name}": content for name, content in files.items()}


def unpacked(folder, files):
    for name, content in files.items():
        save(folder / name, content)
    return folder


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.fixture
def entries(tmp_path, fresh_cache, monkeypatch):
    """The synthetic copy's manifest, which stands in for CirCor's."""
    root = unpacked(tmp_path / "source", published()) / ROOT
    entries = tuple(build.manifest(list(circor.describe(root))))
    monkeypatch.setitem(vars(CIRCOR), "entries", entries)
    monkeypatch.setitem(vars(CIRCOR), "key", "synthetic-circor")
    monkeypatch.setattr(data, "PUBLIC", (CIRCOR,))
    return entries


@pytest.fixture
def publisher(tmp_path, monkeypatch, entries):
    """The path of the archive that a server on 127.0.0.1 offers, and the requests that it got."""
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    server = HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "site"))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("PCGARENA_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.delenv("PCGARENA_OFFLINE")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
    yield tmp_path / "site" / f"{ROOT}.zip", requests
    server.shutdown()
    server.server_close()


def test_the_loader_labels_by_location_and_joins_a_childs_visits(entries):
    assert {e.record: (e.label, e.group) for e in entries} == RECORDS
    timed = {e.record: e.murmur_timing for e in entries if e.murmur_timing}
    assert timed == {"9979_AV": "holosystolic", "9979_TV": "holosystolic"}
    assert (entries[0].source, entries[0].outcome) == ("CC2015", "abnormal")
    assert [e.record for e in entries if not e.beats] == ["50782_MV_1"]
    rows = {row.record: row for row in build.murmur_visits(entries)}
    assert (rows["9979_MV"].visit, rows["9979_MV"].visit_label) == ("9979", "present")
    assert rows["9979_MV"].fold == rows["84100_PV"].fold


def test_windows_line_ends_give_the_same_manifest(entries, tmp_path):
    root = unpacked(tmp_path / "windows", published("\r\n")) / ROOT
    assert tuple(build.manifest(list(circor.describe(root)))) == entries


def test_fetch_downloads_once_and_keeps_the_samples_and_beats(publisher, cli, fresh_cache):
    archive, requests = publisher
    save(archive, zipped(published()))
    assert "Run `pcgarena data fetch`" in cli("data", "verify")[2]
    assert cli("data", "fetch", "circor2022")[:2] == (0, "circor2022: 8 recordings verified\n")
    assert json.loads(cli("data", "fetch", "--json")[1]) == {"circor2022": {"verified": 8}}
    assert cli("data", "verify")[:2] == (0, "circor2022: 8 recordings verified\n")
    assert requests == [f"/{ROOT}.zip"] and not (fresh_cache / "downloads/circor2022").exists()
    assert dict(store.recordings(CIRCOR))["2530_MV"].pcm.tolist() == noise(1, 1, 4000).tolist()
    beats = store.annotations(CIRCOR)
    assert set(RECORDS) - set(beats) == {"50782_MV_1"}
    np.testing.assert_allclose(beats["2530_MV"], [[0.11, 0.25, 1], [0.25, 0.5, 2], [0.5, 0.625, 3]])


def test_fetch_says_what_to_do_when_the_download_is_absent_or_wrong(publisher, cli):
    status, _, error = cli("data", "fetch")
    assert status == 2 and "404" in error and "pcgarena data import" in error
    wrong = {f"{ROOT}/training_data/9979_AV.wav": encoded(noise(99), 4000)}
    save(publisher[0], zipped(published() | wrong))
    status, _, error = cli("data", "fetch")
    assert status == 2 and "Altered or damaged, 1 of 8: 9979_AV" in error
    save(publisher[0], zipped(published()))
    assert cli("data", "fetch")[0] == 0


def test_fetch_downloads_nothing_that_the_data_folder_has(publisher, cli, tmp_path):
    assert cli("data", "fetch", "--data", tmp_path / "source")[0] == 0
    assert store.is_prepared(CIRCOR) and not publisher[1]


@pytest.mark.parametrize("packed", [False, True], ids=["folder", "zip"])
def test_import_takes_a_copy_with_windows_line_ends(entries, cli, tmp_path, packed):
    files, place = published("\r\n"), tmp_path / "copy"
    place = save(place / "a.zip", zipped(files)) if packed else unpacked(place, files)
    assert cli("data", "import", place)[:2] == (0, "circor2022: 8 recordings verified\n")
    assert len(store.annotations(CIRCOR)) == 7


def test_import_and_verify_name_what_a_copy_lacks(entries, cli, tmp_path):
    (tmp_path / "source" / ROOT / "training_data/2530_AV.wav").unlink()
    (tmp_path / "source" / ROOT / "training_data/9979_TV.tsv").unlink()
    for command in (["import"], ["verify", "--data"]):
        status, _, error = cli("data", *command, tmp_path / "source")
        assert status == 2 and "Missing, 1 of 8: 2530_AV" in error
        assert "(.tsv) missing or altered, 1 of 8: 9979_TV" in error
    assert not store.is_prepared(CIRCOR)
    (tmp_path / "empty").mkdir()
    assert "No recording of circor2022" in cli("data", "import", tmp_path / "empty")[2]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("beats.json", b"0.625", b"0.626"),
        ("recordings.arrow", (noise(3) / np.float32(32768))[:4].tobytes(), bytes(16)),
    ],
    ids=["beats", "samples"],
)
def test_verify_notices_a_store_that_changed(entries, cli, tmp_path, name, old, new):
    cli("data", "import", tmp_path / "source")
    file = store.location(CIRCOR) / name
    file.write_bytes(file.read_bytes().replace(old, new))
    status, _, error = cli("data", "verify")
    assert status == 2 and "is damaged" in error


def test_fetch_goes_on_to_the_next_address(publisher, cli, monkeypatch):
    archive, requests = publisher
    site, ((name, addresses),) = os.environ["PCGARENA_MIRROR"], CIRCOR.archives
    paths = [urlsplit(address).path for address in addresses]
    monkeypatch.delenv("PCGARENA_MIRROR")
    monkeypatch.setitem(vars(CIRCOR), "archives", ((name, tuple(site + p for p in paths)),))
    save(archive.parent / paths[1][1:] / "index.html", "<html>Sign in</html>")
    save(archive.parent / paths[2][1:], zipped(published()))
    assert cli("data", "fetch", "circor2022")[0] == 0
    assert requests == paths
