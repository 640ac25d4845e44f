"""What a table does not state is asked for, with a command that works. The sounds are noise."""

import io
import re
import shlex
from pathlib import Path

import openpyxl
import pytest
from samples import encoded, noise, save

from pcgarena import load_task
from pcgarena.tasks import class_names
from pcgarena.tasks.own import headings

NAMES = [f"rec_{letter}.wav" for letter in "abcdefgh"]
PATIENTS = ["101", "101", "102", "102", "103", "103", "104", "104"]
ILL = [True, True, False, False, True, True, False, False]


@pytest.fixture
def new(tmp_path, monkeypatch, cli):
    """Run `task new` on a table. `choice` picks which of the offered commands to go on with."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pcgarena.harness.audit._controls", lambda task: {})

    def new(table, *options, choice=None, files=NAMES):
        for seed, name in enumerate(files):
            save(tmp_path / "my audio" / name, encoded(noise(seed, 0.1)))
        save(tmp_path / "it's.csv", table)
        given = ("--audio", "my audio", "--labels", "it's.csv", "--folds", 2, *options)
        status, _, new.said = cli("task", "new", "mine", *given)
        if choice:
            assert status == 2 and not (tmp_path / "mine").exists()
            lines = new.said.splitlines()
            command = next(
                lines[at + 1] for at, line in enumerate(lines) if line.startswith(choice)
            )
            assert command.startswith("  pcgarena task new mine --")
            status = cli(*shlex.split(command)[1:])[0]
        return load_task("mine") if status == 0 else None

    return new


def table(header, row, no="normal", yes="murmur"):
    cells = zip(NAMES, PATIENTS, ILL, strict=True)
    rows = (
        row.format(file=file, who=who, label=yes if ill else no, n=n)
        for n, (file, who, ill) in enumerate(cells, 1)
    )
    return "\n".join([header, *rows])


def is_right(task):
    found = [(row.group, row.label not in task.card.healthy) for row in task.rows]
    return found == list(zip(PATIENTS, ILL, strict=True)) and task.card.healthy == task.classes[:1]


@pytest.mark.parametrize(
    ("heading", "no", "yes"),
    [
        ("Heart sounds normal?", "Yes", "No"),
        ("Terve", "kyllä", "ei"),
        ("Normal S1 and S2", "present", "absent"),
        ("gesund", "J", "N"),
        ("ok", "1", "-1"),
        ("label", "innocent", "non-innocent"),
        ("label", "no murmur heard", "murmur"),
        ("label", "Still's", "$HOME; loud"),
    ],
)
def test_classes_that_are_not_listed_stop_with_the_command_to_type(new, heading, no, yes):
    text = table(f"file,{heading},patient", "{file},{label},{who}", no, yes)
    assert is_right(new(text, "--label-column", 2, choice=f"If '{yes}' is the disease"))


@pytest.mark.parametrize(
    ("heading", "no", "yes"),
    [("gesund", "ja", "nein"), ("murmur", "Unchecked", "Checked"), ("Class", "正常", "异常")],
)
def test_listed_classes_need_no_option(new, heading, no, yes):
    text = table(f"file;{heading};patient", "{file};{label};{who}", no, yes)
    assert is_right(new(text, "--label-column", heading))


def test_a_class_is_not_healthy_for_beginning_with_non(new):
    labels = ["normal", "rheumatic", "non-rheumatic valve disease"]
    text = "file,label\n" + "".join(f"{name},{labels[n % 3]}\n" for n, name in enumerate(NAMES))
    assert new(text, choice="If only 'normal'").card.healthy == ("normal",)


@pytest.mark.parametrize("healthy", ["", ",N"])
def test_a_disease_that_is_not_listed_is_not_dropped(new, healthy):
    cells = ("0,0,1", "0,1,0") if healthy else ("0,0", "0,1")
    text = table(f"file,patient,AS,valve leakage{healthy}", "{file},{who},{label}", *cells)
    assert is_right(new(text, choice="If the diseases include 'valve leakage'"))


def test_a_graded_disease_does_not_pass_for_a_detail(new):
    text = table("file,patient,AS,leak", "{file},{who},{label}", "0,none", "0,severe")
    assert new(text) is None and "are diseases: 'leak'" in new.said


@pytest.mark.parametrize(
    ("code", "no", "yes"), [("gbk", "正常", "异常"), ("cp1251", "норма", "шум")]
)
def test_another_code_page_stops_and_asks_for_utf8(new, code, no, yes):
    text = table("file,label,patient", "{file},{label},{who}", no, yes)
    assert new(text.encode(code)) is None and "save it as UTF-8" in new.said


REDCAP = "redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance"


def with_base_rows(header, base, repeat):
    people = dict(zip(PATIENTS, ILL, strict=True))
    return table(header, repeat) + "".join(
        f"\n{who},{base}{int(ill)}" for who, ill in people.items()
    )


@pytest.mark.parametrize(
    "text",
    [
        table("record_id,redcap_event_name,pcg,murmur", "{who},v{n},{file},{label}", 0, 1),
        table(
            "Nr,Event Name,Sound,Murmur,Complete?,Complete?",
            "{who},V{n},{file},{label},,",
            "No",
            "Yes",
        ),
        with_base_rows(f"record_id,{REDCAP},pcg,murmur", "v1,,,,", "{who},v1,pcg,{n},{file},"),
        with_base_rows(f"study_no,{REDCAP},pcg,murmur", "enrol,,,,", "{who},v{n},,,{file},"),
        table("id,audio,label,patient", "{n},/data/upload/3/0c1d2e3f-{file},{label},{who}"),
        table("audio,label,patient", "/data/local-files/?d=my%20audio/{file},{label},{who}"),
        table("audio,label,patient", "s3://bucket/{file}?signature=1,{label},{who}"),
        table("file,label,patient,Sport?,Sport?", "{file},{label},{who},1,2"),
        table("file,\x1b[31mlabel\x1b[0m,patient", "{file},{label},{who}"),
    ],
    ids=range(9),
)
def test_the_exports_of_redcap_and_label_studio_give_the_clean_task(new, text):
    assert is_right(new(text))


def test_a_visit_without_a_label_does_not_take_that_of_another_visit(new):
    text = with_base_rows(f"id,{REDCAP},pcg,murmur", "v1,,,,", "{who},v1,pcg,{n},{file},")
    text = text.replace("101,v1,pcg,2", "101,v2,pcg,1") + "\n102,v2,,,,0"
    assert "rec_b" not in new(text).entries and "no label in it's.csv): rec_b.wav" in new.said


def test_json_is_refused_as_json(new):
    assert new('{"file_name": "rec_a.wav", "label": "murmur"}\n' * 3) is None
    assert "it is JSON; save it as CSV" in new.said


def test_a_heading_cannot_reach_the_terminal(new):
    text = table("file,\x1b]0;x\x07\x1b[2Jheard\x9b,patient", "{file},{label},{who}")
    assert is_right(new(text, choice="If it is")) and not {"\x1b", "\x07", "\x9b"} & set(new.said)


NUMBERED = [f"{n}.wav" for n in range(1, 9)]
BY_NUMBER = table("file,label,patient_id", "{n}.wav,{label},{who}")
BY_NUMBER = BY_NUMBER.replace(",10", ",")
AGES = {"1": "31", "2": "31", "3": "32", "4": "32", "5": "33", "6": "33"}


@pytest.mark.parametrize(
    ("header", "options", "choice"),
    [
        ("id,patient_id,age", (), None),
        ("row,Subject,age", (), None),
        ("id,who,age", ("--details-column", "who"), "If each is a patient's"),
    ],
)
def test_details_are_not_joined_to_the_numbers_of_files_or_rows(
    new, tmp_path, header, options, choice
):
    save(tmp_path / "d.csv", f"{header}\n1,3,33\n2,1,31\n3,2,32\n4,9,39")
    task = new(BY_NUMBER, "--details", "d.csv", *options, files=NUMBERED, choice=choice)
    assert task.details.columns["age"] == AGES


def test_tables_that_name_no_column_alike_are_not_joined(new, tmp_path):
    save(tmp_path / "d.csv", "id,age\n1,31\n2,32")
    assert new(BY_NUMBER, "--details", "d.csv", files=NUMBERED) is None
    assert "--details-column id" in new.said


def test_details_of_visits_are_joined_by_patient_and_visit(new, tmp_path):
    text = "file,label,patient,visit\n" + "".join(
        f"{name},{int(ILL[n])},{PATIENTS[n]},{n % 2 + 1}\n" for n, name in enumerate(NAMES)
    )
    save(tmp_path / "d.csv", "visit,patient,kg\n1,101,20\n2,101,25\n2,102,40")
    task = new(text, "--details", "d.csv", "--visit-column", "visit")
    assert task.details.columns == {"kg": {"rec_a": "20", "rec_b": "25", "rec_d": "40"}}


def test_patients_are_not_taken_for_the_numbers_of_files(new):
    text = BY_NUMBER.replace("file,", "take,").replace(".wav", "")
    task = new(text, files=NUMBERED, choice="If it is 'take'")
    assert [row.group for row in task.rows] == list("11223344")


def test_a_table_in_the_form_of_the_blind_tests_needs_no_option(new, tmp_path):
    places = [
        f"{pose}_{place}" for pose in ("sup", "sit") for place in ("Mit", "Tri", "Pul", "Aor")
    ]
    marks = {
        "MD_001": "1,1,0,0,0",
        "MS_002": "0,0,0,1,0",
        "N_003": "0,0,0,0,1",
        "N_004": "0,0,0,0,1",
    }
    text = "patient_id,AS,AR,MR,MS,N," + ",".join(f"recording_{n}" for n in range(1, 9))
    for name, row in marks.items():
        text += f"\npatient_{name[-3:]},{row}," + ",".join(f"{name}_{place}" for place in places)
    people = "".join(f"\npatient_00{n},{20 + n},F,{n % 2},U" for n in range(1, 6))
    save(tmp_path / "d.csv", f"patient_id,Age,Gender,Smoker,Lives{people}")
    files = [f"{name}_{place}.wav" for name in (*marks, "AR_005") for place in places]
    task = new(text, "--details", "d.csv", "--pooling", "any", files=files)
    visits = {row.visit[-1]: row.visit_label for row in task.rows}
    assert visits == {"1": "abnormal", "2": "abnormal", "3": "normal", "4": "normal"}
    assert len(task.rows) == 32 and task.details.diagnoses == ("AS", "AR", "MR", "MS")
    assert task.details.of("MS_002_sit_Tri") == {
        **{"AS": "0", "AR": "0", "MR": "0", "MS": "1", "place": "tricuspid", "posture": "sitting"},
        **{"Age": "22", "Gender": "F", "Smoker": "0", "Lives": "U"},
    }


@pytest.mark.parametrize("name", ["task.toml", "folds.csv", "left-out.csv", "details.json"])
def test_no_file_in_the_tasks_folder_is_replaced(new, tmp_path, name):
    theirs = save(tmp_path / "there" / name, "a stranger's")
    assert new(table("file,label", "{file},{label}"), "--out", "there") is None
    assert theirs.read_text() == "a stranger's" and "--out mine-2" in new.said


def test_the_details_may_be_on_another_sheet_of_the_labels_workbook(new):
    book = openpyxl.Workbook()
    for line in BY_NUMBER.splitlines():
        book.active.append(line.split(","))
    people = book.create_sheet("People")
    for row in (["patient_id", "age"], [1, 31], [2, 32], [3, 33]):
        people.append(row)
    book.save(file := io.BytesIO())
    task = new(file.getvalue(), "--details-sheet", "people", files=NUMBERED)
    assert task.details.columns == {"age": AGES}


def test_the_manual_prints_the_lists_as_they_are():
    page = (Path(__file__).parents[3] / "docs/adding-a-task.md").read_text("utf-8")
    section = page.partition("## Known names")[2].partition("\n## ")[0]
    rows = (line for line in section.splitlines() if line.endswith("` |"))
    printed = {tuple(re.findall("`(.*?)`", row)) for row in rows}
    named = vars(class_names) | vars(headings) | headings.PLACES | headings.POSTURES
    lists = {each for each in named.values() if isinstance(each, tuple)}
    # These two are made of the others.
    assert printed == lists - {headings.ILL, headings.WELL}


def test_a_visit_that_nobody_has_labelled_yet_takes_no_earlier_label(new):
    text = table("record_id,redcap_event_name,pcg,murmur", "{who},v1,{file},{label}", 0, 1)
    assert "rec_b" not in new(text.replace("v1,rec_b.wav,1", "v2,rec_b.wav,")).entries


def test_one_disease_may_be_set_against_the_others(new):
    text = table("file,patient,AS,MR", "{file},{who},{label}", "0,1", "1,0")
    assert is_right(new(text, "--label-column", "AS"))


def test_neither_of_two_diseases_is_healthy(new):
    text = table("file,label", "{file},{label}", "AS", "MR")
    card = new(text, choice="If 'MR' is the disease").card
    assert (card.classes, card.healthy) == (("AS", "MR"), ())
