"""A task that an earlier release made still opens, although some files now read otherwise."""

import hashlib
import struct

import numpy as np
import pytest
from recorders import heartbeat
from samples import encoded, noise, save

from pcgarena import load_task
from pcgarena.data.waveforms import locate, read_clips

CARD = """\
format_version = 1
name = "old"
rate = 2000
classes = ["normal", "murmur"]
audio = "../audio"
"""


@pytest.fixture
def task(tmp_path, fresh_cache):
    """The first release stopped where a header said, and hashed floats clipped to full scale."""
    whole, loud = encoded(noise(0, 3)), noise(1).astype(np.float32)
    # The second averaged channels that differ, and took an invalid WFDB sample for clipping.
    both = 2 * np.stack([np.rint(heartbeat(0) * 9000), noise(4, 4)], axis=1).astype("<i2")
    stereo, marked = encoded(both), noise(5)
    marked[500] = -32768
    save(tmp_path / "audio/marked.dat", marked.tobytes())
    files = {
        "stereo": (stereo[:40] + struct.pack("<I", 4096) + stereo[44:], both.mean(axis=1)),
        "stereo1": (encoded(both[::-1]), both[::-1].mean(axis=1)),
        "marked": ("marked 1 2000\nmarked.dat 16\n", marked),
        "short": (whole[:40] + struct.pack("<I", 4096) + whole[44:], noise(0, 3)[:2048]),
        "float": (encoded(loud, subtype="FLOAT"), np.clip(loud * 32768, -32768, 32767)),
        "int": (encoded(noise(1)), noise(1)),
        "plain": (encoded(noise(2)), noise(2)),
    }
    folds, facts = "record,label,group,source,fold,sha256", "record,rate,samples,band_energy_ratio"
    for at, (name, (raw, pcm)) in enumerate(files.items()):
        save(tmp_path / "audio" / f"{name}.{'hea' if name == 'marked' else 'wav'}", raw)
        sha256 = hashlib.sha256(pcm.astype("<i2").tobytes()).hexdigest()
        folds += f"\n{name},{('normal', 'murmur')[at % 2]},{name},s,{at // 2 % 2},{sha256}"
        facts += f"\n{name},2000,{len(pcm)},2"
    for name, text in (("task.toml", CARD), ("folds.csv", folds), ("recordings.csv", facts)):
        save(tmp_path / "old" / name, text)
    return load_task(tmp_path / "old")


def names_the_changed_files(text):
    changed = ("short.wav", "float.wav", "stereo.wav", "stereo1.wav", "marked.hea")
    return all(name in text for name in changed) and "plain.wav" not in text


def test_it_keeps_its_samples_and_names_the_files_once(task, caplog):
    clips = locate(task.corpora[0], 2000)
    short, loud = read_clips([clips["short"], clips["float"]])
    assert len(short) == 2048 and loud.tolist() == noise(1).tolist()
    assert names_the_changed_files(caplog.text) and caplog.text.count("WARNING:") == 1


def test_verify_names_them_and_still_refuses_a_file_that_was_altered(task, cli, tmp_path):
    status, out, error = cli("data", "verify", task.folder)
    assert status == 0 and "7 recordings verified" in out and names_the_changed_files(error)
    save(tmp_path / "audio/plain.wav", encoded(noise(3)))
    assert "Altered or damaged, 1 of 7: plain" in cli("data", "verify", task.folder)[2]
