"""From `export` to the manual's lines, and to a Pi's timing on the leaderboard."""

import json
import re
import shutil
from urllib.parse import urlencode

import pytest
import soundfile
from manual import ROOT, WHOLE, block
from recorders import heartbeat, recorded

PAGE = "docs/devices.md"
QUICKLY = "latency --rounds 1 --seconds 0"
MADE_UP_PI = {
    "board": "Raspberry Pi 5 Model B Rev 1.0",
    "cpu": "Cortex-A76",
    "architecture": "aarch64",
    "cores": 4,
    "governor": "performance",
    "emulated": False,
}


@pytest.fixture(scope="module")
def model():
    return re.search(r"pcgarena export (\S+)", block(PAGE, "Export it", "sh"))[1]


@pytest.fixture
def pi(new_user, install, wheel):
    """Someone with only the light install."""
    steps = ["--requirement", ROOT / "ci/pi-requirements.txt"], ["--no-deps", wheel]
    return new_user(install("light", *steps))


def test_the_wheel_is_under_60_megabytes(wheel):
    assert wheel.stat().st_size < 60e6


def test_an_exported_file_answers_in_the_manuals_lines_and_is_quantised(user, ward):
    shutil.copytree(ward / "recordings", user.folder / "recordings")
    soundfile.write(user.folder / "heart.wav", heartbeat(0, 10), 2000)
    assert "normal" in user.follow(PAGE, "Export it")
    user.follow(PAGE, "Quantise it")
    swap = {"circor2022-transfer": "demo --map abnormal=murmur"}
    tested = user.follow(PAGE, "Check what was lost", swap, only=r"pcgarena test \S+onnx")
    assert "on 120 recordings of demo" in tested and "auc" in tested.lower()


def test_the_light_install_predicts_exports_and_times(pi):
    pi.run("python -c 'import importlib.util as i; assert not i.find_spec(\"jax\")'")
    soundfile.write(pi.folder / "recording.wav", heartbeat(0, 10), 2000)
    assert "recording.wav" in pi.follow("README.md", WHOLE, only="predict recording.wav")
    assert "total" in pi.follow(PAGE, "Time it on a Pi", {"latency": QUICKLY})


def test_a_phones_recording_is_read(user):
    """PyAV reads this format, and its newest release is only for the newer Pythons."""
    (user.folder / "memo.m4a").write_bytes(recorded(heartbeat(0, 10), "mp4", "aac"))
    assert '"probabilities"' in user.run("pcgarena predict memo.m4a --json")


def test_a_pis_timing_shows_on_model_cost_and_ranking(user, model):
    shutil.copytree(ROOT / "leaderboard", user.folder / "leaderboard")
    timing = user.json(f"pcgarena {QUICKLY} {model}")
    timing |= {"device": MADE_UP_PI, "rounds": 5, "round_seconds": 10, "core_share": 1}
    timing["health"] = [{"celsius": 50, "throttled": 0}] * 6
    for size in ("window", "recording_10s"):
        for part in ("frontend", "network", "total"):
            timing[size][part] = {"median_ms": 87.6, "p95_ms": 87.6}
    user.save("timings/pi.json", json.dumps(timing))
    user.run(f"python -P '{ROOT}/ci/file_timings.py' timings {model}")

    def at(view, **choices):
        return f"?{urlencode({'view': view, 'task': timing['task'], **choices})}"

    (cost,) = user.browse(at("cost")).values()
    by_pi = dict([next(each for each in cost["offers"] if "Raspberry Pi 5" in each[1])])
    pages = user.browse(at("model", model=model), at("cost", **by_pi), at("ranking"))
    for address, page in pages.items():
        assert "Raspberry Pi 5" in page["text"] and "87.6" in page["text"], address
