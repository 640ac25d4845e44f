"""The `latency` command, and how a device is recognised."""

import json
import platform
import shutil
from pathlib import Path

import pytest
from samples import save

from pcgarena import ArenaError, paths, schema
from pcgarena.device import latency, machine
from pcgarena.device.latency import Latency
from pcgarena.results import timings

BUNDLE = Path(latency.__file__).with_name("lubdub-physionet2016.pcgb")


@pytest.fixture
def result(tmp_path, monkeypatch):
    """The folder of the bundle's result, on a leaderboard that has nothing else."""
    place = ("leaderboard", "results", "physionet2016", "lubdub")
    (folder := tmp_path.joinpath(*place)).mkdir(parents=True)
    shutil.copy(paths.shipped(*place, "result.json"), folder)
    monkeypatch.chdir(tmp_path)
    return folder


def test_a_short_timing_is_shown_and_saved_but_not_published(cli, result):
    options = ["--rounds", 2, "--seconds", 0, "--out", "timing.json", "--publish"]
    status, table, error = cli("latency", BUNDLE, *options)
    timed = schema.load(Latency, result.parents[3] / "timing.json")
    # With no time to fill, each round makes its least number of inferences, which is 10.
    assert (timed.rounds, timed.round_seconds, timed.window.inferences) == (2, 0, 20)
    assert f"lubdub (physionet2016) on {machine.read_device().name}" in table
    shown = [line.split()[-2:] for line in table.splitlines() if line.startswith(("one", "10 s"))]
    assert shown == [
        [f"{spread.median_ms:.3f}", f"{spread.p95_ms:.3f}"]
        for timing in (timed.window, timed.recording_10s)
        for spread in (timing.frontend, timing.network, timing.total)
    ]
    assert status == 2 and "needs 5 rounds" in error and not timings.latency_files(result)


def test_a_full_timing_is_published_under_this_devices_name(cli, result, monkeypatch):
    monkeypatch.setattr(latency, "SECONDS", 0)
    monkeypatch.setattr(latency, "LEAST_CORE_SHARE", 0)
    status, output, _ = cli("latency", BUNDLE, "--publish", "--json")
    [file] = timings.latency_files(result)
    assert (status, file.stem) == (0, machine.read_device().key)
    assert json.loads(file.read_text("utf-8")) == json.loads(output)

    timed = timings.read_latency(file)

    def publish(factor):
        changed = timed.model_dump()
        changed["recording_10s"]["total"]["median_ms"] *= factor
        timings.publish_latency(Latency(**changed), result.parents[1])

    with pytest.raises(ArenaError, match="may be busy"):
        publish(1.5)
    assert timings.read_latency(file) == timed
    publish(0.9)
    assert timings.read_latency(file) != timed


def test_the_figures_never_replace_a_strangers_file(cli, tmp_path):
    notes = save(tmp_path / "notes.json", "{}")
    status, _, error = cli("latency", BUNDLE, "--out", notes)
    assert (status, "did not write" in error, notes.read_text()) == (2, True, "{}")


def test_a_file_that_is_no_bundle_is_named(cli, tmp_path):
    status, _, error = cli("latency", save(tmp_path / "notes.pcgb", "Not a bundle"))
    assert status == 2 and "notes.pcgb" in error and "Traceback" not in error


@pytest.mark.parametrize(
    ("answer", "flags"), [("throttled=0x50005", 0x50005), ("VCHI failed", 2), (None, 2)]
)
def test_vcgencmd_is_asked_before_the_deprecated_file(monkeypatch, answer, flags):
    files = {"get_throttled": "2", "temp": "50000"}
    monkeypatch.setattr(machine, "_read", lambda path: files[path.name])
    monkeypatch.setattr(machine, "_ask", lambda *command: answer)
    assert machine.read_health().throttled == flags


def test_a_hosted_arm_runner_goes_by_its_own_cpu_and_is_no_pi(tmp_path, monkeypatch):
    save(tmp_path / "proc/cpuinfo", "processor\t: 0\nCPU implementer\t: 0x41\nCPU part\t: 0xd49\n")
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    device = machine.read_device(tmp_path)
    assert device.name.startswith("Neoverse-N2, ") and device.name.endswith("(aarch64)")
    assert not device.is_pi and not device.emulated
