"""Hear and see a recording, with its beats and a bundle's answer. No recording is kept."""

import threading
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import streamlit as st
from markupsafe import Markup

from pcgarena import audio
from pcgarena.audio import Recording
from pcgarena.errors import ArenaError
from pcgarena.inference.answer import CANNOT_TELL, NO_HEARTBEAT, Answer, normal_classes, visit_of
from pcgarena.inference.bundle import DISCLAIMER, Bundle, read_bundle, shipped_bundle
from pcgarena.inference.predict import predict
from pcgarena.reports.wording import listed, sentence
from pcgarena.standings.board import Board
from pcgarena.table import Table
from pcgarena.table.html import joined, tag
from pcgarena.web import address, widgets
from pcgarena.web.sound import sound_html, stretch_of
from pcgarena.web.uploads import (
    EXAMPLES,
    MOST_MEGABYTES,
    MOST_MINUTES,
    MOST_RECORDINGS,
    Upload,
    example,
    read_uploads,
)
from pcgarena.web.widgets import view_link

# Browsers refuse to play the 2 kHz that most of these recordings have.
_PLAYBACK_RATE = 8000
_FIRST_SECONDS = 10.0
# No more of a recording is kept than is drawn and played.
_KEPT_RATE = 4000
_MICROPHONE = Path(__file__).parents[1] / "microphone.js"
_PROCESSED = (
    "This browser would not turn off its noise suppression, which can erase a murmur. Do not trust "
    "a normal answer for this recording."
)
# Visitors take turns to decode, so that the memory needed does not grow with their number.
_DECODING = threading.Lock()


class Heard(NamedTuple):
    # What tells this recording from the next, and how it is named to the visitor.
    key: str
    label: str
    recording: Recording
    answer: Answer


class Answered(NamedTuple):
    """What one input held: its answers, and the files that got none."""

    key: str
    heard: list[Heard]
    others: list[Upload]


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


def _example(name: str) -> Iterable[Upload]:
    return [Upload(f"Synthetic example, from no real patient: {EXAMPLES[name]}", example(name))]


def _take(content: bytes) -> Iterable[Upload]:
    label = "Your microphone's recording"
    with audio.limited_to(60 * MOST_MINUTES):
        return [Upload(label, audio.decode(content, label))]


def _inputs() -> tuple[str, Callable[[], Iterable[Upload]]]:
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
        "One patient's files",
        accept_multiple_files=True,
        max_upload_size=MOST_MEGABYTES,
        key="files",
        on_change=partial(_use, "files"),
        help=f"{audio.FORMATS}. Up to {MOST_RECORDINGS} recordings, of {MOST_MINUTES} minutes "
        "each. For a WFDB record, choose its header and its signals together.",
    )
    taken = third.audio_input(
        "Your microphone",
        key="microphone",
        on_change=partial(_use, "microphone"),
        help="Press it against bare skin over the heart, in a quiet room, for about ten seconds.",
    )
    script = Markup("<script>{}</script>").format(Markup(_MICROPHONE.read_text("utf-8")))
    third.html(tag("p", _PROCESSED, css="processed") + script, unsafe_allow_javascript=True)
    if source == "files" and uploads:
        key = " ".join(each.file_id for each in uploads)
        return key, lambda: read_uploads([(each.name, each.getvalue()) for each in uploads])
    if source == "microphone" and taken:
        return taken.file_id, lambda: _take(taken.getvalue())
    return str(name), partial(_example, str(name))


def _hear(bundle: Bundle) -> Answered:
    """Kept for this visitor alone, so that a zoom does not classify again."""
    key, read = _inputs()
    if (answered := st.session_state.get("answered")) and answered.key == key:
        return answered
    answered = Answered(key, [], [])
    with _DECODING:
        for upload in read():
            if (sound := upload.recording) is None:
                answered.others.append(upload)
                continue
            kept = Recording(sound.at(rate := min(sound.rate, _KEPT_RATE)), rate)
            answer = bundle.classify(sound, upload.name)
            answered.heard.append(Heard(f"{key} {upload.name}", upload.name, kept, answer))
    st.session_state["answered"] = answered
    return answered


def _say_for_patient(answered: Answered, bundle: Bundle) -> None:
    answers: dict[str, Answer | None] = {each.label: each.answer for each in answered.heard}
    answers |= {each.name: None for each in answered.others if each.error}
    if len(answers) < 2:
        return
    visit = visit_of(answers, bundle.manifest.classes)
    widgets.heading(f"The answer for the patient is {_quoted(visit.verdict)}")
    said = ["These files are taken to be one patient's, who is normal only if every recording is."]
    if visit.found_in:
        said.append(f"It was found in {listed(list(visit.found_in))}.")
    if visit.not_judged:
        said.append(f"{listed(list(visit.not_judged))} could not be judged.")
    widgets.prose(" ".join([*said, sentence(visit.advice)] if visit.advice else said))
    rows = [
        {
            "Recording": name,
            "Answer": answer.verdict if answer else "could not be read",
            "Beats a minute": round(answer.heart_rate) if answer and answer.heart_rate else None,
        }
        for name, answer in answers.items()
    ]
    widgets.table(Table.of(rows), "plain recordings")


def _quoted(verdict: str) -> str:
    return f"“{verdict}”" if verdict in (CANNOT_TELL, NO_HEARTBEAT) else verdict


def _choose(answered: Answered, bundle: Bundle) -> Heard:
    """The recording to draw. It opens on the one that decides the patient's answer."""
    if len(answered.heard) == 1:
        return answered.heard[0]
    normal = normal_classes(bundle.manifest.classes)
    urgency = [(h.answer.verdict not in normal, h.answer.has_class) for h in answered.heard]
    by_label = {each.label: each for each in answered.heard}
    first = urgency.index(max(urgency))
    return by_label[st.selectbox("Recording to show", by_label, first, key=f"of {answered.key}")]


def _meaning(answer: Answer, bundle: Bundle) -> str:
    if answer.reason:
        held_back = "" if not answer.heartbeat else " So it would be wrong to call it normal."
        return sentence(answer.reason) + held_back
    if not bundle.is_shipped:
        return f"Of the classes that the model learnt on {bundle.manifest.task}, it chose this one."
    if answer.verdict in normal_classes(bundle.manifest.classes):
        return (
            "No murmur was heard, in a sound clear enough for one. A heart can be ill without one."
        )
    return (
        "The model heard a murmur: a rushing sound between the heart's two thumps, or after them. "
        "Many murmurs are harmless, and noise can pass for one."
    )


def _say(answer: Answer, bundle: Bundle) -> None:
    if not answer.heartbeat:
        widgets.heading("No heartbeat was found, so there is no answer")
    else:
        widgets.heading(f"The model's answer is {_quoted(answer.verdict)}")
    chances = ", ".join(f"{name} {p:.3f}" for name, p in answer.probabilities.items())
    chances += ". These are the model's scores, and not the chance of disease."
    widgets.facts(
        {
            "What it means": _meaning(answer, bundle),
            "What to do": sentence(answer.advice) if answer.advice else "",
            "Heart rate": f"{answer.heart_rate:.0f} beats a minute." if answer.heart_rate else "",
            "Probabilities": chances if answer.has_class else "",
        }
    )
    for warning in answer.warnings:
        if not warning.startswith((NO_HEARTBEAT, CANNOT_TELL)):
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
    # Streamlit scales what it plays by its peak, which silence lacks.
    if (played := part.at(_PLAYBACK_RATE)).any():
        right.audio(played, sample_rate=_PLAYBACK_RATE)
    widgets.note(
        "S1 is the “lub” with which a beat starts, and S2 the “dub”. Systole lies between them, "
        "and diastole is the rest after S2. The lower picture shows pitch, brighter where it is "
        "louder: a murmur is a bright patch between the two sounds, in every beat. The answer is "
        "“cannot tell” where no murmur was heard, but noise or a dull sound could hide one."
    )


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
        answered = _hear(bundle := _bundle(path))
    except ArenaError as error:
        widgets.warn(str(error))
        return
    for other in answered.others:
        if other.error:
            widgets.warn(other.error)
        elif answered.heard:
            widgets.note(f"Left out {other.name}: {other.left_out}.")
        else:
            widgets.warn(f"Left out {other.name}: {other.left_out}. Choose {audio.FORMATS}.")
    if not answered.heard:
        return
    _say_for_patient(answered, bundle)
    heard = _choose(answered, bundle)
    st.html(tag("span", heard.label, css="mark source"))
    _say(heard.answer, bundle)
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
