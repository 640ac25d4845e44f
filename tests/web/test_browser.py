"""The first screen and Listen, in Chromium."""

import re

import pytest
from boards import NASTY, fill
from recorders import heartbeat, recorded
from samples import encoded

from benchmarks import browser
from pcgarena.web.uploads import example

pytestmark = pytest.mark.skipif(not browser.CHROMIUM, reason="Chromium is not installed")


def first_screen_needs_no_scrolling(tab):
    for size in (browser.PHONE, browser.LAPTOP):
        tab.set_viewport_size(size)
        for part in (".masthead", ".st-key-view", ".clinic h2", ".falls", ".take-part"):
            box = tab.locator(part).bounding_box()
            assert box["y"] + box["height"] <= size["height"], part
            assert box["x"] + box["width"] <= size["width"], part
    assert tab.get_by_text(NASTY).count() == 1 and tab.title() == "pcgarena"


def listen_opens_on_an_example_with_its_beats(tab):
    tab.get_by_text("Synthetic example, from no real patient").wait_for()
    tab.get_by_text("beats a minute").wait_for()
    tab.wait_for_function("document.querySelector('.spectrum img')?.naturalWidth > 0")
    assert tab.locator(".wave .S1").count() == tab.locator(".spectrum .S1").count() > 3


def listen_takes_a_phones_file_and_says_when_it_hears_no_heart(tab):
    hiss = recorded(example("noise").samples, "ipod", "aac")
    upload = {"name": "hiss.m4a", "mimeType": "audio/mp4", "buffer": hiss}
    tab.locator("input[type=file]").set_input_files(upload)
    tab.get_by_text("No heartbeat was found").wait_for()
    browser.settle(tab)
    assert tab.locator(".source").inner_text() == "hiss.m4a"
    assert not tab.locator(".wave .S1").count() and not tab.get_by_text("answer is").count()


def listen_takes_the_microphone(tab):
    tab.get_by_role("button", name="Record", exact=True).click()
    tab.get_by_text(re.compile("^00:0[1-9]$")).wait_for()
    tab.get_by_role("button", name="Stop recording").click()
    tab.get_by_text("Your microphone's recording").wait_for()


def test_a_visitor_reads_the_first_screen_and_tries_a_recording(tmp_path, fresh_cache):
    """One test, since starting the server and the browser takes most of its time."""
    pytest.importorskip("playwright")
    (sound := fill(tmp_path) / "microphone.wav").write_bytes(encoded(heartbeat(0, rate=8000), 8000))
    microphone = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    microphone.append(f"--use-file-for-fake-audio-capture={sound}")
    with browser.serving(tmp_path) as address, browser.chromium(*microphone) as chromium:
        tab = chromium.new_page()
        tab.set_default_timeout(120_000)
        tab.goto(address)
        browser.settle(tab)
        first_screen_needs_no_scrolling(tab)
        with tab.expect_navigation(url="**view=listen*"):
            tab.get_by_role("link", name="Try a recording").click()
        listen_opens_on_an_example_with_its_beats(tab)
        listen_takes_a_phones_file_and_says_when_it_hears_no_heart(tab)
        listen_takes_the_microphone(tab)
