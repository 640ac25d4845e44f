"""Hear and see a recording, with its beats and a bundle's answer. No recording is kept."""

from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import streamlit as st
from markupsafe import Markup

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.errors import ArenaError
from pcgarena.inference.answer import NO_HEARTBEAT, Answer
from pcgarena.inference.bundle import DISCLAIMER, Bundle, read_bundle, shipped_bundle
from pcgarena.inference.predict import predict
from pcgarena.reports.wording import sentence
from pcgarena.standings.board import Board
from pcgarena.table.html import joined, tag
from pcgarena.web import address, widgets
from pcgarena.web.sound import sound_html, stretch_of
from pcgarena.web.uploads import EXAMPLES, example, read_upload
from pcgarena.web.widgets import view_link

# Browsers refuse to play the 2 kHz that most of these recordings have.
_PLAYBACK_RATE = 8000
_FIRST_SECONDS = 10.0


class Heard(NamedTuple):
    # What tells this input from the next, and how it is named to the visitor.
    key: str
    label: str
    recording: Recording
    answer: Answer


@lru_cache(maxsize=2)
def _bundle(path: Path | None) -> Bundle:
    return read_bundle(path) if path else shipped_bundle()


def warm_up(path: Path | None) -> None:
    predict(example("normal"), _bundle(path))


def _use(source: str) -> None:
    """The input that was touched last is the one to show."""
    st.session_state["source"] = source
    if source == "example":
        st.query_params["example"] = st.session_state["example"]


def _example(name: str) -> tuple[str, Recording]:
    return f"Synthetic example, from no real patient: {EXAMPLES[name]}", example(name)


def _inputs() -> tuple[str, Callable[[], tuple[str, Recording]]]:
    """Draw the three inputs. Return a key for the chosen one, and a function that reads it."""
    state = st.session_state
    source = state.get("source", "example")
    if source == "example" or not state.get(source):
        source = "example"
    state["example"] = address.asked("example", list(EXAMPLES)) if source == "example" else None
    first, second, third = st.columns([2, 3, 3])
    name = first.segmented_control(
        "A synthetic example",
        list(EXAMPLES),
        format_func=str.capitalize,
        key="example",
        required=True,
        on_change=partial(_use, "example"),
    )
    uploads = second.file_uploader(
        "Your own file",
        accept_multiple_files=True,
        key="files",
        on_change=partial(_use, "files"),
        help=f"{audio.FORMATS}. For a WFDB record, choose its header and its signals together.",
    )
    taken = third.audio_input(
        "Your microphone",
        key="microphone",
        on_change=partial(_use, "microphone"),
        help="Press it against bare skin over the heart, in a quiet room, for about ten seconds.",
    )
    if source == "files" and uploads:
        key = " ".join(each.file_id for each in uploads)
        return key, lambda: read_upload({each.name: each.getvalue() for each in uploads})
    if source == "microphone" and taken:
        label = "Your microphone's recording"
        return taken.file_id, lambda: (label, audio.decode(taken.getvalue(), label))
    return str(name), partial(_example, str(name))


def _hear(bundle: Bundle) -> Heard:
    """Kept for this visitor alone, so that a zoom does not classify again."""
    key, read = _inputs()
    if not (heard := st.session_state.get("heard")) or heard.key != key:
        label, recording = read()
        st.session_state["heard"] = heard = Heard(key, label, recording, predict(recording, bundle))
    return heard


def _say(answer: Answer) -> None:
    if not answer.heartbeat:
        widgets.heading("No heartbeat was found, so there is no answer")
        widgets.prose("This is not a heart sound, or it is too noisy to judge.")
    else:
        widgets.heading(f"The model's answer is {answer.label}")
        rate = f"{answer.heart_rate:.0f} beats a minute." if answer.heart_rate else ""
        chances = ", ".join(f"{name} {p:.3f}" for name, p in answer.probabilities.items())
        widgets.facts({"Heart rate": rate, "Probabilities": f"{chances}."})
    for warning in answer.warnings:
        if not warning.startswith(NO_HEARTBEAT):
            widgets.warn(sentence(warning))


def _draw(heard: Heard) -> None:
    picture, length = st.empty(), max(0.01, round(heard.recording.seconds, 2))
    left, right = st.columns([2, 1], vertical_alignment="center")
    first = 0.0, min(length, _FIRST_SECONDS)
    start, stop = left.slider(
        "Seconds to show and play", 0.0, length, first, 0.01, key=f"zoom {heard.key}"
    )
    part = stretch_of(heard.recording, start, stop)
    picture.html(sound_html(part, start, heard.answer.beats))
    right.audio(part.at(_PLAYBACK_RATE), sample_rate=_PLAYBACK_RATE)


def _published(board: Board, bundle: Bundle) -> Markup:
    """Where the bundle's model is ranked. A fingerprint holds for one task, so its own decides."""
    name, own = bundle.manifest.model, board.find(bundle.manifest.task, bundle.manifest.model)
    if own is None or own.result.model.fingerprint != bundle.manifest.model_fingerprint:
        return joined(["This version of the model has no published results."])
    links = [view_link(t, "model", task=t, model=name) for t in board.ranked if board.find(t, name)]
    after = ". Those score the model over each task's folds, and not this one set of weights."
    return joined(["This model has published results on ", joined(links, ", "), after])


def show(board: Board, path: Path | None) -> None:
    widgets.prose(tag("b", DISCLAIMER), " See a clinician about any worry over a heart.")
    try:
        heard = _hear(bundle := _bundle(path))
    except ArenaError as error:
        widgets.warn(str(error))
        return
    st.html(tag("span", heard.label, css="mark source"))
    _say(heard.answer)
    _draw(heard)
    synthetic = " Its training data was synthetic." if bundle.manifest.synthetic else ""
    widgets.note(f"{bundle.about}{synthetic} ", _published(board, bundle))
    widgets.note(
        f"It took {heard.answer.milliseconds:.0f} ms for {heard.recording.seconds:.1f} s of sound. "
        f"The recording has {heard.answer.band_energy_ratio:,.2f} times as much energy between 20 "
        "and 700 Hz, where heart sounds lie, as outside that band. This band energy ratio is a "
        "rough guide to how clean it is, and does not change the answer. No recording is kept "
        "after you leave."
    )
