"""A clinic's tables: a column for each disease, details, and slips. The sounds are noise."""

import csv
import json
import shutil

import pytest
from samples import encoded, noise, save

from pcgarena import ArenaError, load_task
from pcgarena.scoring.predictions import parse_predictions
from pcgarena.sheets import to_csv, to_sheet
from pcgarena.tasks.own.make import make_task
from pcgarena.tasks.plan import task_plan

FOUR = ["r1.wav", "r2.wav", "r3.wav", "r4.wav"]
PLAIN = "file,label,patient\nr1,normal,1\nr2,normal,2\nr3,murmur,3\nr4,murmur,4\n"
WIDE = """id,AS,AR,MR,MS,N,smoker,recording_1,recording_2
p1,0,0,0,0,1,0,N_1_Mit,N_1_Aor
p2,0,0,0,0,1,0,N_2_Mit,N_2_Aor
p3,1,0,1,0,0,1,AS_3_Mit,AS_3_Aor
p4,0,1,0,0,0,0,AR_4_Mit,
"""
WIDE_FILES = [f"{cell}.wav" for cell in WIDE.replace("\n", ",").split(",")[9:] if "_" in cell]


@pytest.fixture
def make(tmp_path, caplog):
    caplog.set_level("INFO", "pcgarena")

    def make(table, files=FOUR, details=None, **options):
        for seed, name in enumerate(files):
            save(tmp_path / "audio" / name, encoded(noise(seed, 0.1)))
        shutil.rmtree(out := tmp_path / "out", ignore_errors=True)
        if details:
            options["details"] = save(tmp_path / "people.csv", details)
        labels = save(tmp_path / "labels.csv", table)
        return make_task("mine", tmp_path / "audio", out, labels=labels, folds=2, **options)[0]

    return make


def rows(header, *cells):
    return "\n".join([f"file,{header}", *(f"r{n},{cell}" for n, cell in enumerate(cells, 1))])


def labels(task):
    return [row.label for row in task.rows]


def test_other_columns_are_kept_outside_the_fingerprint(make):
    bare = make(PLAIN)
    assert bare.details.columns == {}
    cells = (
        'normal,1,Ann,"7,5",x,',
        "normal,2,Bo,NA,x,",
        "murmur,3,Cy,9.0,x,VSD",
        "murmur,4,Di,,x,",
    )
    task = make(rows("label,patient,Name,Age,note,Diagnosis", *cells), ignore_column=["note"])
    assert task.details.columns == {"Age": {"r1": "7.5", "r3": "9"}, "Diagnosis": {"r3": "VSD"}}
    assert task.details.diagnoses == ("Diagnosis",) and task.fingerprint == bare.fingerprint
    save(task.folder / "details.json", json.dumps({"format_version": 9}))
    with pytest.raises(ArenaError, match="Upgrade"):
        _ = load_task(task.folder).details


def test_a_column_for_each_disease_gives_one_answer_for_each_patient(make, caplog):
    task = make(WIDE, WIDE_FILES, pooling="any")
    assert task.classes == ("normal", "abnormal") and "positive class, is 'abnormal'" in caplog.text
    visits = {row.visit: row.visit_label for row in task.rows}
    assert visits == {"p1": "normal", "p2": "normal", "p3": "abnormal", "p4": "abnormal"}
    third = {name: values["AS_3_Aor"] for name, values in task.details.columns.items()}
    assert third == {"AS": "1", "AR": "0", "MR": "1", "MS": "0", "smoker": "1", "place": "aortic"}
    assert task.details.diagnoses == ("AS", "AR", "MR", "MS")


def test_a_short_heading_is_a_heading_and_n_means_healthy(make, caplog):
    task = make(WIDE, WIDE_FILES, label_column="N")
    assert (task.classes, len(task.rows)) == (("1", "0"), 7)
    assert "positive class, is '0'" in caplog.text


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        (rows("AS,MR,male", "0,0,1", "0,0,0", "1,1,0", "0,1,1"), {}),
        (rows("AS,MR", ",", ",", "x,x", ",x"), {}),
        (rows("Healthy,AS,MR", "yes,no,no", "yes,no,no", "no,yes,no", "no,no,yes"), {}),
        (rows("normal,murmur,extrasystole", "1,0,0", "1,0,0", "0,1,0", "0,0,1"), {}),
        (rows("healthy", "TRUE", "TRUE", "FALSE", "FALSE"), {}),
        (rows("a,b,c", "0,0,1", "0,0,0", "1,0,0", "0,1,0"), {"disease_columns": ["a,b"]}),
        (
            rows("fit,a", "1,0", "1,0", "0,1", "0,1"),
            {"healthy_column": "fit", "disease_columns": ["a"]},
        ),
    ],
    ids=range(7),
)
def test_diseases_may_be_marked_in_several_ways(make, table, columns):
    assert labels(make(table, **columns)) == ["normal"] * 2 + ["abnormal"] * 2


@pytest.mark.parametrize("fifth", ["0,0,0", ",,", "0,NA,", "1,0,1"])
def test_a_row_that_settles_nothing_is_left_out(make, caplog, fifth):
    table = rows("AS,MR,N", "0,0,1", "0,0,1", "1,0,0", "1,NA,0", fifth)
    assert len(make(table, [*FOUR, "r5.wav"], skip_bad=True).rows) == 4
    assert ": 6. They are left out" in caplog.text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (rows("AS,N", "0,1", "0,1", "1,0", "1,1"), "both as healthy.*: 5.*--skip-bad"),
        (rows("AS,XY", "0,0", "0,0", "1,0", "0,1"), "are diseases: 'XY'.*--disease-columns AS"),
        (rows("AS,MR", "0,0", "0,0", "1,0", "1,0", "0,l"), r"'l' \(line 6\)"),
        (PLAIN.replace("r4", "r4_"), r"'r4_' \(line 5; is it r4.wav.*rename.*--skip-bad"),
        (PLAIN + "r1,murmur,9", r"'r1' \(lines 2 and 6\).*--skip-bad"),
    ],
    ids=range(5),
)
def test_a_slip_is_named_with_a_way_on(make, table, message):
    with pytest.raises(ArenaError, match=f"(?s){message}"):
        make(table)


def test_a_file_that_two_rows_dispute_can_be_left_out(make):
    task = make(PLAIN + "r5,normal,5\nr5,murmur,6", [*FOUR, "r5.wav"], skip_bad=True)
    assert [row.record for row in task.rows] == ["r1", "r2", "r3", "r4"]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (PLAIN, {"classes": "murmur,normal"}),
        (PLAIN, {"positive": "normal"}),
        (rows("healthy", 1, 1, 0, 0), {"classes": "0,1", "label_column": "healthy"}),
        (rows("murmur", 0, 0, 1, 1), {"positive": "0"}),
        (rows("label,AS", "1,0", "1,0", "0,1", "0,0"), {}),
    ],
    ids=range(5),
)
def test_the_healthy_class_is_not_made_the_disease(make, table, options):
    with pytest.raises(ArenaError, match="would be swapped"):
        make(table, **options)
    task = make(table, despite_names=True, **options)
    assert task.classes[-1] == task.rows[0].label


def test_grades_that_run_backwards_are_refused(make):
    with pytest.raises(ArenaError, match="--classes normal,"):
        make(PLAIN.replace("murmur,3", "soft,3"), classes="murmur,soft,normal", pooling="any")


def test_a_legend_in_the_heading_says_which_code_is_the_disease(make):
    heading = "class (1=healthy; 0=sick)"
    assert make(rows(heading, 1, 1, 0, 0), label_column=heading).classes == ("1", "0")


def test_a_second_table_is_joined_by_its_ids_and_not_by_its_ages(make, caplog):
    task = make(PLAIN, details="Study;;\nAge;Patient ID;Sex\n1;003;F\n2;2.0;M\n3;1;f.\n4;8;M")
    assert task.details.columns == {
        "Age": {"r1": "3", "r2": "2", "r3": "1"},
        "Sex": {"r1": "F", "r2": "M", "r3": "F"},
    }
    assert "without its details: 4." in caplog.text
    with pytest.raises(ArenaError, match="lines 2 and 3 are both of '1', and differ in age"):
        make(PLAIN, details="patient,age\n1,5\n1,6")


def test_columns_of_files_tell_the_place_but_not_the_patient(make, caplog):
    table = "label,apex,aortic_file\n" + "".join(f"{n // 2},a{n},b{n}\n" for n in range(4))
    task = make(table, [f"{c}{n}.wav" for c in "ab" for n in range(4)])
    assert len({row.group for row in task.rows}) == 4
    assert "NO PATIENT IDS" in caplog.text and "NO PATIENT IDS" in task.card.about.groups
    assert [task.details.columns["place"][record] for record in ("a0", "b0")] == [
        "mitral",
        "aortic",
    ]


def test_a_row_that_holds_the_columns_numbers_is_data(make):
    files = [f"{n}.wav" for n in range(1, 5)]
    task = make("1,2\n2,1\n3,1\n4,2", files, file_column="1", label_column="2", positive="2")
    assert labels(task) == ["2", "1", "1", "2"]


@pytest.mark.parametrize("header", ["Record name,Class\n", "take,diagnosis\n", ""])
def test_the_files_may_come_after_many_that_are_absent(make, caplog, header):
    absent = "".join(f"x{n},abnormal\n" for n in range(500))
    task = make(f"{header}{absent}r1,normal\nr2,normal\nr3,abnormal\nr4,abnormal", skip_bad=True)
    assert len(task.rows) == 4 and "NO PATIENT IDS" in caplog.text
    assert all(f"'x{n}' (line" in caplog.text for n in range(500))


def test_a_rate_under_1_khz_is_taken_with_a_warning(make, tmp_path, caplog):
    save(tmp_path / "audio/r4.wav", encoded(noise(9, rate=500), 500))
    assert make(PLAIN, FOUR[:3]).rate == 2000
    assert "r4.wav (500 Hz). So low a rate can hide a murmur" in caplog.text


def test_no_cell_is_a_formula_and_stored_names_read_back(make):
    names = ["=SUM(1)", "'=SUM(1)", "@a", "-b"]
    table = "file,label,patient\n" + "".join(
        f"{n}.wav,{at // 2},+{n}\n" for at, n in enumerate(names)
    )
    task = make(table, [f"{name}.wav" for name in (*names, "=A1")])
    assert sorted(task.entries) == sorted(names)
    for path in task.folder.glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    answers = to_csv(("record", "p_0", "p_1"), ((name, 0.5, 0.5) for name in names))
    assert len(parse_predictions(answers, "answers", task_plan(task)).probabilities) == 4
    # As an earlier release wrote it.
    folds = task.folder / "folds.csv"
    save(folds, folds.read_text("utf-8").replace("\N{ZERO WIDTH SPACE}", ""))
    assert load_task(task.folder).rows == task.rows
    assert to_sheet(["=h"], [["\t=1"], ["-1.5"], [-2], ["-"]]) == "'=h\n'\t=1\n-1.5\n-2\n-\n"
