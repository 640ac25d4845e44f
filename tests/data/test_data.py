import io
import sys
import tarfile
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from samples import encoded, noise, save

from pcgarena import ArenaError, audio
from pcgarena.data import YASEEN, archives, download, store
from pcgarena.data.corpus import Corpus, Entry
from pcgarena.data.scan import Search

pytestmark = pytest.mark.usefixtures("fresh_cache")

FILES = {f"set/r{n}.wav": encoded(noise(n)) for n in range(4)}
ENTRIES = tuple(
    Entry(f"r{n}", "normal", "g", "s", "", 2000, 2000, 1.0, audio.decode(raw, "").sha256)
    for n, raw in enumerate(FILES.values())
)
CORPUS = Corpus("tiny", "Tiny", own_entries=ENTRIES)


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        for name, content in files.items():
            (info := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return packed.getvalue()


def imported(folder, files):
    for name, content in files.items():
        save(folder / name, content)
    store.import_from(CORPUS, [folder])
    return [record for record, _ in store.recordings(CORPUS)]


@pytest.mark.parametrize(
    "files",
    [
        FILES
        | {"copy/r0.wav": FILES["set/r0.wav"], "notes.txt": b"x", "._r0.wav": b"x", "x.zip": b"?"},
        {f"a/b/c/Renamed {n}.FLAC": encoded(noise(n), form="FLAC") for n in range(4)},
        {"all.zip": zipped(FILES | {"__MACOSX/set/._r0.wav": b"x"})},
        {"outer.tar.gz": tarred({"deep/inner.zip": zipped(FILES)})},
    ],
)
def test_any_layout_imports(tmp_path, files):
    assert imported(tmp_path / "in", files) == ["r0", "r1", "r2", "r3"]


def test_a_withdrawn_recording_is_not_sought_among_the_public_corpora(tmp_path, monkeypatch):
    for name, content in FILES.items():
        save(tmp_path / "public" / name, content)
        save(tmp_path / "own" / name, content)
    (tmp_path / "own/set/r3.wav").unlink()
    monkeypatch.setenv("PCGARENA_DATA", str(tmp_path / "public"))
    own = replace(CORPUS, folder=tmp_path / "own")
    with pytest.raises(ArenaError, match="Missing, 1 of 4: r3"):
        list(store.recordings(own))
    assert len(list(store.recordings(own, tmp_path / "public"))) == 4


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (dict(list(FILES.items())[:3]), "Missing, 1 of 4: r3"),
        (FILES | {"set/r2.wav": encoded(noise(2) + 1)}, "Altered or damaged, 1 of 4: r2"),
        (FILES | {"set/r2.wav": encoded(noise(2), 4000)}, "Altered or damaged, 1 of 4: r2"),
        ({"all.zip": zipped(FILES)[:5000]}, "all.zip is cut off"),
        ({"all.zip": b"<!DOCTYPE html><p>Sign in"}, "all.zip is an HTML page"),
        ({"all.zip": zipped(FILES | {"../out.wav": b"x"})}, "'../out.wav' points outside"),
        ({"all.tgz": tarred(FILES | {"/out.wav": b"x"})}, "'/out.wav' points outside"),
    ],
)
def test_a_bad_copy_is_refused_by_name_and_leaves_no_store(tmp_path, files, message):
    with pytest.raises(ArenaError, match=message):
        imported(tmp_path / "in", files)
    assert not store.is_prepared(CORPUS)


def test_a_failed_import_keeps_the_earlier_store(tmp_path):
    imported(tmp_path / "good", FILES)
    with pytest.raises(ArenaError):
        imported(tmp_path / "bad", {"r0.wav": FILES["set/r0.wav"]})
    assert len(list(store.recordings(CORPUS))) == 4


def test_a_store_that_changed_on_disk_is_noticed(tmp_path):
    imported(tmp_path / "in", FILES)
    file = store.location(CORPUS) / "recordings.arrow"
    file.write_bytes(file.read_bytes()[:-2000] + bytes(400) + file.read_bytes()[-1600:])
    with pytest.raises(ArenaError, match="r3 changed"):
        list(store.recordings(CORPUS))


def test_an_archive_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(ArenaError, match="unpacks to over"):
        imported(tmp_path / "in", {"all.zip": zipped(FILES)})


def test_a_rar_archive_names_the_package_that_it_needs(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "unrar.cffi", None)
    with pytest.raises(ArenaError, match="pip install unrar2-cffi"):
        imported(tmp_path / "in", {"all.rar": b"Rar!"})


@pytest.fixture
def publisher(monkeypatch):
    """A corpus on 127.0.0.1, and the list of how its server answers each request in turn."""
    replies, whole = [], zipped(FILES)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            reply = replies.pop(0)
            body = b"<html>Moved</html>" if reply == "html" else whole
            self.send_response(503 if reply == "busy" else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:3000] if reply == "cut" else body)

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.delenv("PCGARENA_OFFLINE")
    monkeypatch.delenv("PCGARENA_MIRROR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
    address = f"http://127.0.0.1:{server.server_port}/all.zip"
    yield Corpus("tiny", "Tiny", (("all.zip", (address,)),), own_entries=ENTRIES), replies
    server.shutdown()
    server.server_close()


def test_a_download_is_retried_and_happens_once(publisher):
    corpus, replies = publisher
    replies += ["busy", "cut", "whole"]
    store.prepare(corpus)
    assert len(list(store.recordings(corpus))) == 4 and not replies


@pytest.mark.parametrize(
    ("reply", "cause"), [("cut", "cut off"), ("html", "HTML page"), ("busy", "503")]
)
def test_a_failed_download_says_why_and_what_to_do(publisher, fresh_cache, reply, cause):
    corpus, replies = publisher
    replies += [reply] * 3
    with pytest.raises(ArenaError, match=f"all.zip.*{cause}.*pcgarena data import"):
        store.prepare(corpus)
    assert not list((fresh_cache / "downloads" / "tiny").iterdir())


def test_a_partial_corpus_in_the_data_folder_is_refused_not_downloaded(publisher, tmp_path):
    save(tmp_path / "in" / "r0.wav", FILES["set/r0.wav"])
    with pytest.raises(ArenaError, match="Missing, 3 of 4"):
        store.prepare(publisher[0], tmp_path / "in")


@pytest.mark.real_data
def test_the_publishers_rar_opens(real_data):
    if not (rars := list(real_data.rglob("N_New*.rar"))):
        pytest.skip("this copy of the data has no RAR archive")
    assert [entry.label for entry, _ in Search(YASEEN).through(rars[:1])] == ["N"] * 200
