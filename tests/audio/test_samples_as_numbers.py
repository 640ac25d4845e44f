"""MATLAB and text files give the sound of a WAV file with the same samples. It is synthetic."""

import io

import numpy as np
import pytest
from recorders import heartbeat
from samples import encoded, noise, save
from scipy.io import savemat

from pcgarena import ArenaError, audio
from pcgarena.data.listing import list_audio

PCM = audio.Recording(heartbeat(0, seconds=1), 2000).pcm
X, T = PCM / 32768, np.arange(len(PCM)) / 2000
OTHER = noise(0) / 32768


def mat(form="5", compress=False, **variables):
    savemat(file := io.BytesIO(), variables, format=form, do_compression=compress)
    return file.getvalue()


def lines(form, above="", below=""):
    cells = zip(T, X, PCM.tolist(), OTHER, strict=True)
    rows = (
        form.format(at=at, t=t, ms=1000 * t, x=x, n=n, other=other)
        for at, (t, x, n, other) in enumerate(cells)
    )
    return above + "\n".join(rows) + "\n" + below


FILES = {
    "a row": mat(pcg=X, fs=2000),
    "a compressed column": mat(compress=True, Fs=2000.0, y=X[:, None]),
    "version 4": mat("4", x=X, sr=2000.0),
    "16-bit values": mat(data=PCM, SamplingFrequency=np.int16(2000), heart_rate=72),
    "a struct": mat(rec={"signal": X, "sample_rate": 2000, "site": "apex"}),
    "beside an ECG": mat(ECG=OTHER[:500], fs_ecg=500, PCG=X, fsPCG=2000),
    "two channels in rows": mat(y=np.stack([OTHER, X]), fs=2000),
    "a vector of times": mat(t=T, x=X),
    "a matrix with times": mat(data=np.stack([T, X], axis=1)),
    "an interval": mat(x=X, dt=0.0005),
    "BIOPAC": mat(data=np.stack([OTHER, X], 1), labels=["ECG", "PCG"], isi=0.5, isi_units="ms"),
    "a column of the rate": lines("{n},2000,72", "value,fs,heart rate\n"),
    "seconds": lines("{t:.4f},{x:.7f}", "time,amplitude\n"),
    "rounded seconds and no header": lines("{t:.3f} {x:.7e}"),
    "milliseconds": lines("{ms}\t{n}", "Time (ms)\tValue\n"),
    "units on their own line": lines("{ms},{n}", "Time,Ch1\nms,mV\n"),
    "a clock": lines("'0:0{t:.4f}',{other},{x}", "'Elapsed time','ECG','PCG'\n"),
    "a row number": lines("{at},{t},{x},normal,", ",t,x,label,\n", ",,,,\nEnd of export\n"),
    "semicolons": lines("{t:.4f};{x:.7f}", "Ward 3\n\nZeit;Wert\n").replace(".", ","),
    "decimal commas alone": lines("{x:.7f}", "fs = 2000\n").replace(".", ","),
    "quoted": lines('"{t:.4f}","{x:.7f}"').replace(".", ","),
    "a rate above": lines(
        "{n}", "# Heart rate: 72\n# Sampling Rate (Hz):= 2000.00\n# Labels:= PCG\n"
    ),
    "kilohertz": lines("{at},{n}", "Sample rate,2 kHz\nsample,value\n"),
    "thousands": lines("{n}", "Sampled at 2,000 Hz\n"),
    "one line": "fs=2000\n" + ",".join(map(str, PCM)),
    "Windows": lines("{t}\t{x}", "t\tµV\n").replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("kind", FILES)
def test_the_samples_and_their_rate_are_read(tmp_path, kind):
    recording = audio.read(save(tmp_path / "a", FILES[kind]))
    assert recording.rate == 2000 and np.array_equal(recording.pcm, PCM)


@pytest.mark.parametrize("values", [X * 1e-6, np.rint(X * 500) + 512])
def test_microvolts_and_unsigned_counts_are_centred_and_audible(values):
    samples = audio.decode(mat(x=values, fs=2000), "a").samples
    assert np.corrcoef(samples, X)[0, 1] > 0.999 and abs(samples.mean()) < samples.std() / 10


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (mat(pcg=X), "no sampling rate.*variable fs"),
        (mat(pcg=X, fs=2000, sr=4000), "several rates: fs, sr"),
        (mat(ecg=X, fs=2000), "which signal.*It has: ecg"),
        (mat(a=X, b=X[:999], fs=2000), "which signal.*It has: a, b"),
        (mat(pcg=X, fs=2000)[:999], "damaged"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "format 7.3.*'-v7'"),
        (mat(x=np.array([X, X[:999]], object), fs=2000), "cell or struct array: x"),
        (lines("{n}", "Sample Rate: 2000 Hz. Sample values on dB scale.\n"), "decibels"),
        (lines("{n}"), "no sampling rate"),
        (lines("{at},{n}", "time,value\n"), "no sampling rate"),
        (lines("{t},{n}", "fs: 4000\n"), "4,000 Hz, but its times give 2,000"),
        (lines("{t},{n}", below="9.0,1\n"), "not evenly spaced"),
        (lines("{t},{n}").replace("\n0.1,", "\n0.1,?"), "lacks a number on line 201"),
        (lines("{t},{n}").replace("\n0.1,", "\nNaN,"), "lacks a number on line 201"),
    ],
    ids=range(14),
)
def test_nothing_is_guessed(tmp_path, content, cause):
    with pytest.raises(ArenaError, match=f"ward3.*{cause}"):
        audio.read(save(tmp_path / "ward3", content))


def test_tables_and_annotations_in_an_audio_folder_are_no_recordings(tmp_path):
    states = np.array([[at * 400, "S1"] for at in range(200)], object)
    recordings = {"a.mat": FILES["a row"], "b.CSV": FILES["seconds"], "c.wav": encoded(PCM)}
    others = {
        "c.txt": FILES["a rate above"],
        "labels.csv": "# rate: 2000\nid,label\n" + "".join(f"{n},{n % 2}\n" for n in range(300)),
        "ages.csv": "id,age\n" + "".join(f"{n},{n * 7 % 90}\n" for n in range(300)),
        "beats.tsv": "".join(f"{n / 5}\t{(n + 1) / 5}\t{n % 4 + 1}\n" for n in range(300)),
        "a0001_StateAns.mat": mat(state_ans=states),
        "states.mat": mat(states=np.arange(2000) // 100 % 4, fs=2000),
        "empty.txt": "",
        "bare.txt": lines("{n}"),
    }
    for name, content in (recordings | others).items():
        save(tmp_path / name, content)
    found, left_out = list_audio(tmp_path)
    assert [file.name for file in found] == list(recordings)
    assert left_out[tmp_path / "bare.txt"] == "numbers with no sampling rate"


@pytest.mark.parametrize("rate", [333, 999, 1000])
def test_a_rate_under_1_khz_is_read_with_a_warning(rate):
    recording = audio.decode(encoded(PCM, rate), "a")
    assert recording.rate == rate and np.array_equal(recording.pcm, PCM)
    assert ("can hide a murmur" in "".join(recording.notes)) == (rate < 1000)
