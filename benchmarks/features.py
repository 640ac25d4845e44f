"""Feature extraction over PhysioNet, against a loop over librosa that gives the same numbers."""

import time
from collections.abc import Callable
from typing import Any

import librosa
import numpy as np
from scipy.signal import butter, sosfilt

from pcgarena import load_task
from pcgarena.data.waveforms import read_clips
from pcgarena.frontend import Frontend
from pcgarena.harness.plan.job import clips_of
from pcgarena.models.catalogue import load_model
from pcgarena.tasks.plan import task_plan

# Every fifth recording is enough, since librosa takes a minute over all of them.
_EVERY = 5
_BAND = butter(5, (25, 400), "bandpass", output="sos", fs=2000)


def _mfcc(
    x: np.ndarray, rate: int, frame: int, hop: int, length: int, count: int, **bank: Any
) -> np.ndarray:
    # librosa centres a short frame in its transform, so this margin lines its frames up with ours.
    x = np.pad(x, (length - frame) // 2)
    framing: dict[str, Any] = {
        "n_fft": length,
        "win_length": frame,
        "hop_length": hop,
        "window": "hamming",
        "center": False,
    }
    mel = librosa.feature.melspectrogram(y=x, sr=rate, htk=True, norm=None, **framing, **bank)
    return librosa.feature.mfcc(S=np.log(mel + 1e-10), n_mfcc=count)


def librosa_wcnn(waveform: np.ndarray, rate: int) -> np.ndarray:
    x = librosa.util.fix_length(waveform, size=round(1.4 * rate))
    x = librosa.effects.preemphasis(x, zi=0)
    cepstra = _mfcc(x, rate, rate // 5, rate // 10, 2048, 17, n_mels=32)
    framed = librosa.util.frame(x, frame_length=rate // 5, hop_length=rate // 10)
    cepstra[0] = np.log((framed**2).sum(axis=0) + 1e-10)
    return cepstra.T[None]


def librosa_ccnn(waveform: np.ndarray, rate: int) -> np.ndarray:
    x, windows = sosfilt(_BAND, waveform).astype(np.float32), []
    for window in librosa.util.frame(x, frame_length=5 * rate, hop_length=5 * rate, axis=0):
        parts = [_mfcc(window, rate, 50, 20, 256, 13, n_mels=26, fmin=25, fmax=400)]
        for _ in range(2):
            parts.append(librosa.feature.delta(parts[-1], width=5, mode="nearest"))
        windows.append(np.vstack(parts).T)
    return np.stack(windows)


def _seconds(extract: Callable[[np.ndarray, int], object], waveforms: list[np.ndarray]) -> float:
    began = time.process_time()
    for waveform in waveforms:
        extract(waveform, 2000)
    return time.process_time() - began


def report() -> None:
    clips = clips_of(task_plan(load_task("physionet2016")), None)[::_EVERY]
    waveforms = [np.array(waveform) for waveform in read_clips(clips)]
    print(f"{'CPU seconds':16}{'pcgarena':>10}{'librosa':>10}{'ratio':>7}")
    for name, theirs in (("wcnn", librosa_wcnn), ("ccnn", librosa_ccnn)):
        frontend = load_model(name).card.frontend
        assert isinstance(frontend, Frontend)
        np.testing.assert_allclose(
            frontend.start(waveforms[0], 2000)[0], theirs(waveforms[0], 2000), atol=0.01
        )
        a, b = _seconds(frontend.start, waveforms), _seconds(theirs, waveforms)
        print(f"{name + ' features':16}{a:10.2f}{b:10.2f}{b / a:7.2f}", flush=True)
