import json
import shutil

import pytest
from samples import HONEST, encoded, noise, save

from pcgarena import load_task

HEADER = "file,label,patient,source"
LINES = [
    f"ward/r{n:02}.wav,{'murmur' if n % 4 > 1 else 'normal'},{n // 2:03},s{n % 3}"
    for n in range(24)
]


@pytest.fixture
def make(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    for n in range(24):
        save(tmp_path / "audio" / "ward" / f"r{n:02}.wav", encoded(noise(n, rate=4000), 4000))
    save(tmp_path / "audio" / "ward" / "._r00.wav", b"x")

    def make(lines=LINES, header=HEADER, *options, out="out"):
        save(tmp_path / "labels.csv", "\n".join([header, *lines]))
        return cli(
            "task",
            "new",
            "clinic",
            "--labels",
            "labels.csv",
            "--audio",
            "audio",
            "--out",
            out,
            *options,
        )

    return make


def test_an_own_task_goes_through_eval_and_onto_the_leaderboard(make, cli, write_model, tmp_path):
    status, out, error = make(LINES, HEADER, "--folds", "2")
    task = load_task("out")
    assert status == 0 and "No leakage found" in out and "WARNING" not in error
    assert (task.classes, task.rate, task.rows[14].group) == (("normal", "murmur"), 4000, "007")
    (tmp_path / "moved").mkdir()
    for name in ("out", "audio"):
        shutil.move(name, "moved")
    assert cli("sweep", "--task", "moved/out", write_model(HONEST), "majority")[0] == 0
    rows = json.loads(cli("leaderboard", "--task", "moved/out", "--json")[1])
    assert {row["model"] for row in rows} == {"trial (local)", "majority (local)"}
    assert (
        "not one of the benchmark's"
        in cli("eval", "--task", "moved/out", "majority", "--publish")[2]
    )


def test_an_untidy_table_gives_the_same_task(make):
    make()
    untidy = [line.replace("ward/r", "C:\\Data\\WARD\\R").replace(".wav", ".WAV") for line in LINES]
    untidy[0], untidy[1] = "r00, Normal ,000,S0", LINES[1]
    make(
        [*untidy[::-1], LINES[5]],
        "Name,Diagnosis,Patient ID,Source",
        "--file-column",
        "name",
        "--label-column",
        "diagnosis",
        out="again",
    )
    assert load_task("again").fingerprint == load_task("out").fingerprint


def test_patients_whose_recordings_share_audio_are_merged(make, tmp_path):
    save(tmp_path / "audio" / "ward" / "r09.wav", encoded(noise(0, rate=4000)[500:], 4000))
    assert "004 into 000" in make()[2]
    assert (
        len(
            {
                (row.group, row.fold)
                for row in load_task("out").rows
                if row.record < "ward/r02" or row.record == "ward/r08"
            }
        )
        == 1
    )


def test_folders_of_classes_make_a_task_with_a_loud_warning(make, cli, tmp_path):
    for n in range(10):
        save(
            tmp_path / "sorted" / ("Healthy" if n % 2 else "Aortic") / f"{n // 2}.flac",
            encoded(noise(n), form="FLAC"),
        )
    status, _, error = cli("task", "new", "sorted-task", "--audio", "sorted")
    assert status == 0 and "WARNING: NO PATIENT IDS" in error
    assert load_task("sorted-task").classes == ("Healthy", "Aortic")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (LINES[:18], "Too few patients for 5 folds: 'murmur' has 4"),
        ([*LINES, "gone.wav,normal,1,s"], "No audio file in audio for 'gone.wav' (line 26)"),
        ([*LINES, "r00.wav,murmur,000,s0"], "An earlier line says otherwise of 'r00.wav'"),
        (LINES[:2], "needs two classes"),
    ],
)
def test_a_table_that_cannot_make_a_task_says_why_and_writes_nothing(
    make, tmp_path, lines, message
):
    status, _, error = make(lines)
    assert status == 2 and message in error and not (tmp_path / "out").exists()


def test_every_bad_recording_is_named_at_once(make, tmp_path):
    save(tmp_path / "audio/ward/r03.wav", b"")
    save(tmp_path / "audio/ward/r04.wav", b"text")
    error = make()[2]
    assert "r03.wav is empty" in error and "r04.wav is not audio" in error


def test_a_name_that_fits_two_files_is_ambiguous(make, tmp_path):
    save(tmp_path / "audio/other/r00.wav", encoded(noise(99)))
    assert "More than one file could be 'r00.wav'" in make(["r00.wav,normal,000,s0", *LINES[1:]])[2]


def test_an_existing_task_is_never_overwritten(make):
    make()
    assert "already holds" in make()[2]
