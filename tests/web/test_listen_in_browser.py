"""Listen in Chromium, with a microphone that PulseAudio plays into."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
from recorders import recorded
from samples import encoded, save

from benchmarks import browser
from pcgarena.audio import Recording
from pcgarena.frontend.degrade import add_noise
from pcgarena.web.uploads import example

HAS_PULSE = all(map(shutil.which, ("pulseaudio", "paplay")))
# Chromium's own fake microphone runs at 44.1 kHz, at which it does not process the sound.
MODULES = (
    "module-null-sink sink_name=chest rate=48000 channels=1 norewinds=1",
    "module-remap-source master=chest.monitor source_name=stethoscope rate=48000",
)
REMEMBER_TRACKS = """
const ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = async (wanted) => {
  const stream = await ask(wanted);
  window.microphone = stream.getAudioTracks()[0].getSettings();
  return stream;
};"""
BRIGHTEST = """() => {
  const image = document.querySelector('.spectrum img');
  const pen = new OffscreenCanvas(50, 50).getContext('2d');
  pen.drawImage(image, 0, 0, 50, 50);
  return Math.max(...pen.getImageData(0, 0, 50, 50).data.filter((_, at) => at % 4 < 3));
}"""


@pytest.fixture
def pulse():
    """The environment for a sound server of our own. Its socket's path must be short."""
    with tempfile.TemporaryDirectory() as home:
        own = os.environ | dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), home)
        # Chromium opens the microphone at the server's default rate.
        own["PULSE_CONFIG"] = str(save(Path(home, "daemon.conf"), "default-sample-rate = 48000\n"))
        modules = (*MODULES, f"module-native-protocol-unix auth-anonymous=1 socket={home}/socket")
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={m}" for m in modules)]
        with subprocess.Popen(command, env=own, stderr=subprocess.DEVNULL) as server:
            while server.poll() is None and not Path(home, "socket").exists():
                time.sleep(0.05)
            yield own | {"PULSE_SERVER": f"unix:{home}/socket"}
            server.kill()


def open_listen(chromium, site):
    tab = chromium.new_page()
    tab.set_default_timeout(120_000)
    tab.add_init_script(REMEMBER_TRACKS)
    tab.goto(f"{site}/?view=listen")
    tab.get_by_text("Synthetic example, from no real patient").wait_for()
    browser.settle(tab)
    return tab


@pytest.fixture
def tab(chromium, site):
    with open_listen(chromium, site) as tab:
        yield tab


@pytest.fixture
def tab_with_microphone(chromium, site, pulse):
    flags = [*browser._QUIET, "--use-fake-ui-for-media-stream"]
    launch = chromium.browser_type.launch
    with launch(executable_path=browser.CHROMIUM, args=flags, env=pulse) as second:
        yield open_listen(second, site)


def upload(tab, files, until):
    chosen = [{"name": name, "mimeType": "", "buffer": raw} for name, raw in files.items()]
    tab.locator("input[type=file]").set_input_files(chosen)
    tab.get_by_text(until).first.wait_for()
    browser.settle(tab)


def test_the_example_is_explained_with_its_beats_and_a_phones_noise_gets_no_answer(tab):
    tab.get_by_text("S1 is the “lub”").wait_for()
    assert tab.get_by_text("No murmur was heard, in a sound clear enough").count() == 1
    assert tab.locator(".wave .S1").count() == tab.locator(".spectrum .S1").count() > 3
    upload(tab, {"hiss.m4a": recorded(example("noise").samples, "ipod", "aac")}, "No heartbeat was")
    assert not tab.locator(".wave .S1").count() and not tab.get_by_text("answer is no").count()


def test_each_file_is_answered_and_so_is_the_patient(tab):
    normal, murmur = (example(name).samples for name in ("normal", "murmur"))
    buried = add_noise(normal, np.random.default_rng(0).standard_normal(len(normal)), 5) / 2
    files = {"a<b>.wav": encoded(murmur), "b.wav": encoded(buried), "c.wav": encoded(normal)}
    upload(tab, files | {"c.tsv": b"0\t0.1\t1\n"}, "Left out c.tsv")
    tab.locator(".recordings tbody tr").nth(2).wait_for()
    rows = tab.locator(".recordings tbody tr").all_inner_texts()
    assert sorted(" ".join(row.split()[:-1]) for row in rows) == [
        "a<b>.wav abnormal",
        "b.wav cannot tell",
        "c.wav normal",
    ]
    assert tab.get_by_text("The answer for the patient is abnormal").count() == 1
    tab.get_by_label("Recording to show").click()
    tab.get_by_role("option", name="b.wav").click()
    tab.get_by_text("The model's answer is “cannot tell”").wait_for()
    tab.get_by_text("quieter room").wait_for()


def test_a_long_file_is_refused_and_silence_is_drawn_dark(tab):
    late = np.pad(example("normal").samples, (24_000, 0))
    long = encoded(np.resize(late, 200 * 2000), form="FLAC")
    upload(tab, {"long.flac": long, "late.wav": encoded(late)}, "long.flac could not be judged")
    assert tab.get_by_text("long.flac is longer than the limit of 3 minutes").count() == 1
    tab.wait_for_function("document.querySelector('.spectrum img')?.naturalWidth > 0")
    assert tab.locator(".source").inner_text() == "late.wav" and tab.evaluate(BRIGHTEST) < 10


def test_no_answer_is_shown_while_a_listed_file_has_not_arrived(tab):
    answer, large = tab.get_by_text("The model's answer is normal"), bytes(26 * 2**20)
    upload(tab, {"mitral.wav": large}, "One of your files has not arrived")
    assert not answer.is_visible()
    upload(tab, {"aortic.wav": encoded(example("normal").samples)}, "aortic.wav")
    tab.locator(".source", has_text="aortic.wav").wait_for(state="attached")
    assert not answer.is_visible()
    tab.get_by_role("button", name="Remove mitral.wav").click()
    answer.wait_for()
    tab.get_by_text("Murmur", exact=True).click()
    tab.get_by_text("The model's answer is abnormal").wait_for()
    assert not tab.get_by_text("aortic.wav").count()


def test_the_page_holds_on_to_the_microphones_patch_which_webkit_would_collect(tab):
    assert tab.evaluate("window.unprocessedDevices === navigator.mediaDevices")


@pytest.mark.skipif(not HAS_PULSE, reason="PulseAudio is not installed")
def test_a_murmur_survives_a_48_khz_microphone(tab_with_microphone, pulse, tmp_path):
    tab, murmur = tab_with_microphone, example("murmur")
    played = Recording(np.tile(murmur.samples, 20), murmur.rate).at(48_000) / 2
    with subprocess.Popen(
        ["paplay", save(tmp_path / "a.wav", encoded(played, 48_000))], env=pulse
    ) as player:
        try:
            tab.get_by_role("button", name="Record", exact=True).click()
            tab.get_by_text(re.compile(r"^00:(0[5-9]|[1-5]\d)$")).wait_for()
            tab.get_by_role("button", name="Stop recording").click()
        finally:
            player.kill()
    tab.get_by_text("Your microphone's recording").wait_for()
    browser.settle(tab)
    settings = tab.evaluate("window.microphone")
    assert settings["sampleRate"] == 48_000
    assert not any(map(settings.get, ("noiseSuppression", "echoCancellation", "autoGainControl")))
    assert tab.get_by_text("The model's answer is abnormal").count() == 1
    assert not tab.locator(".processed").is_visible()
