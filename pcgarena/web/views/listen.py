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
from pcgarena.board.loading import Board
from pcgarena.bundle.files import Bundle
from pcgarena.errors import ArenaError
from pcgarena.tabular import Table
from pcgarena.verdict.answer import CANNOT_TELL, DISCLAIMER, NO_HEARTBEAT, Answer, about
from pcgarena.verdict.files import Answered
from pcgarena.verdict.predict import open_bundle, predict
from pcgarena.verdict.record import ear
from pcgarena.web import address, widgets
from pcgarena.web.html import joined, tag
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
from pcgarena.wording import listed, sentence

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
_NOT_ARRIVED = (
    "One of your files has not arrived, so there is no answer for the patient. It is still on its "
    f"way, was lost, or is over {MOST_MEGABYTES} MB. Wait, send it again, or remove it."
)
# The server never learns of a file that was too large or was lost, but the browser lists it.
_IF_MORE_LISTED = """<style>
body:has([data-testid="stFileChips"] > :first-child > :nth-child(%d)) {
  & [class*="st-key-answer-"] { display: none; }
  & .not-arrived { display: block; }
}
</style>"""
# Visitors take turns to decode, so that the memory needed does not grow with their number.
_DECODING = threading.Lock()


class Session(NamedTuple):
    """What one input held. Its files are named by their labels."""

    # What tells this input from the next.
    key: str
    answered: Answered
    sounds: dict[Path, Recording]


_bundle = lru_cache(maxsize=2)(open_bundle)


def warm_up(path: Path | None) -> None:
    predict(example("normal"), _bundle(path))


def _widget(source: str) -> str:
    """An input is emptied by giving it a new key."""
    return f"{source}{st.session_state.get(f'emptied {source}', '')}"


def _use(source: str) -> None:
    """Show the input that was touched last, and empty the others, whose answer it is not."""
    state = st.session_state
    state["source"] = source
    for other in {"files", "microphone"} - {source}:
        state[f"emptied {other}"] = state.get(f"emptied {other}", 0) + 1
    if source == "example":
        st.query_params["example"] = state["example"]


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
    if source == "example" or not state.get(_widget(source)):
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
        key=_widget("files"),
        on_change=partial(_use, "files"),
        help=f"{audio.FORMATS}. Up to {MOST_RECORDINGS} recordings, of {MOST_MINUTES} minutes "
        "each. For a WFDB record, choose its header and its signals together.",
    )
    taken = third.audio_input(
        "Your microphone",
        key=_widget("microphone"),
        on_change=partial(_use, "microphone"),
        help="Press it against bare skin over the heart, in a quiet room, for about ten seconds.",
    )
    script = Markup("<script>{}</script>").format(Markup(_MICROPHONE.read_text("utf-8")))
    third.html(tag("p", _PROCESSED, css="processed") + script, unsafe_allow_javascript=True)
    arrived = len(uploads) if source == "files" else 0
    st.html(Markup(_IF_MORE_LISTED % (arrived + 1)) + tag("p", _NOT_ARRIVED, css="not-arrived"))
    if source == "files" and uploads:
        key = " ".join(each.file_id for each in uploads)
        return key, lambda: read_uploads([(each.name, each.getvalue()) for each in uploads])
    if source == "microphone" and taken:
        return taken.file_id, lambda: _take(taken.getvalue())
    return str(name), partial(_example, str(name))


def _hear(key: str, read: Callable[[], Iterable[Upload]], bundle: Bundle) -> Session:
    """Kept for this visitor alone, so that a zoom does not classify again."""
    if (session := st.session_state.get("session")) and session.key == key:
        return session
    session = Session(key, answered := Answered(bundle), {})
    with _DECODING:
        for upload in read():
            label = Path(upload.name)
            if sound := upload.recording:
                answered.results[label] = predict(sound, bundle)
                session.sounds[label] = Recording(
                    sound.at(rate := min(sound.rate, _KEPT_RATE)), rate
                )
            elif upload.error:
                answered.results[label] = upload.error
            else:
                answered.left_out[label] = str(upload.left_out)
    st.session_state["session"] = session
    return session


def _say_for_patient(answered: Answered) -> None:
    visit, answers = answered.visit, answered.answers
    if len(files := list(dict.fromkeys([*answered.results, *map(Path, visit.not_judged)]))) < 2:
        return
    widgets.heading(f"The answer for the patient is {_quoted(visit.verdict)}")
    said = ["These files are taken to be one patient's, who is normal only if every recording is."]
    if visit.found_in:
        said.append(f"It was found in {listed(list(visit.found_in))}.")
    if visit.not_judged:
        said.append(f"{listed(list(visit.not_judged))} could not be judged.")
    widgets.prose(" ".join([*said, sentence(visit.advice)] if visit.advice else said))
    rows = [
        {
            "Recording": str(file),
            "Answer": answer.verdict if (answer := answers.get(file)) else "could not be read",
            "Beats a minute": round(answer.heart_rate) if answer and answer.heart_rate else None,
        }
        for file in files
    ]
    widgets.table(Table.of(rows), "plain recordings")


def _warnings(answer: Answer) -> list[str]:
    """Less the one that repeats why there is no class."""
    return [each for each in answer.warnings if not each.startswith((NO_HEARTBEAT, CANNOT_TELL))]


def _quoted(verdict: str) -> str:
    return f"“{verdict}”" if verdict in (CANNOT_TELL, NO_HEARTBEAT) else verdict


def _choose(session: Session) -> Path:
    """The recording to draw. It opens on the one that decides the patient's answer."""
    labels, visit = list(map(str, session.sounds)), session.answered.visit
    if len(labels) == 1:
        return Path(labels[0])
    first = next(each for each in (*visit.found_in, *visit.not_judged, *labels) if each in labels)
    key = f"of {session.key}"
    return Path(st.selectbox("Recording to show", labels, labels.index(first), key=key))


def _meaning(answer: Answer, bundle: Bundle) -> str:
    if answer.reason:
        held_back = "" if not answer.heartbeat else " So it would be wrong to call it normal."
        return sentence(answer.reason) + held_back
    if bundle != ear():
        return f"Of the classes that the model learnt on {bundle.manifest.task}, it chose this one."
    if answer.verdict in bundle.manifest.healthy:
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
            "Probabilities": chances if answer.label else "",
        }
    )


def _draw(sound: Recording, answer: Answer, key: str) -> None:
    picture, length = st.empty(), max(0.01, round(sound.seconds, 2))
    left, right = st.columns([2, 1], vertical_alignment="center")
    first = 0.0, min(length, _FIRST_SECONDS)
    start, stop = left.slider(
        "Seconds to show and play", 0.0, length, first, 0.01, key=f"zoom {key}"
    )
    part = stretch_of(sound, start, stop)
    picture.html(sound_html(part, start, answer.beats))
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
    key, read = _inputs()
    with st.container(key=f"answer-{'example' if key in EXAMPLES else 'own'}"):
        try:
            _show(_hear(key, read, _bundle(path)), board)
        except ArenaError as error:
            widgets.warn(str(error))


def _show(session: Session, board: Board) -> None:
    answered, bundle = session.answered, session.answered.bundle
    for error in answered.errors.values():
        widgets.warn(error)
    for file, reason in answered.left_out.items():
        cure = f" Choose {audio.FORMATS}." if reason == "not audio" and not session.sounds else ""
        harmless = session.sounds and str(file) not in answered.visit.not_judged
        (widgets.note if harmless else widgets.warn)(f"Left out {file}: {reason}.{cure}")
    if not session.sounds:
        return
    _say_for_patient(answered)
    for file, each in answered.answers.items():
        for warning in _warnings(each):
            widgets.warn(f"{file}: {warning}." if len(session.sounds) > 1 else sentence(warning))
    label = _choose(session)
    sound, answer = session.sounds[label], answered.answers[label]
    st.html(tag("span", str(label), css="mark source"))
    _say(answer, bundle)
    _draw(sound, answer, f"{session.key} {label}")
    widgets.note(f"{about(bundle)} ", _published(board, bundle))
    widgets.note(
        f"It took {answer.milliseconds:.0f} ms for {sound.seconds:.1f} s of sound. "
        f"The recording has {answer.band_energy_ratio:,.2f} times as much energy between 20 "
        "and 700 Hz, where heart sounds lie, as outside that band. This band energy ratio is a "
        "rough guide to how clean it is, and does not change the answer. No recording is kept "
        "after you leave."
    )
