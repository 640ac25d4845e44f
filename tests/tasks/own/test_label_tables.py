"""Tables of labels and folders of classes, as people really have them. The sounds are noise."""

import csv
import io

import openpyxl
import pytest
from recorders import heartbeat, recorded
from samples import encoded, noise, save

from pcgarena import ArenaError, load_task, score
from pcgarena.harness.audit import audit
from pcgarena.tasks.own.make import make_task

SIX = [f"r{n}.wav" for n in range(1, 7)]
BY_PATIENT = [f"{name}.wav" for name in ("71_AV", "71_MV", "712_AV", "73_AV", "73_PV", "74_MV")]


@pytest.fixture
def make(tmp_path):
    def make(table=None, files=SIX, **options):
        for seed, name in enumerate(files):
            save(tmp_path / "audio" / name, encoded(noise(seed, 0.2)))
        labels = save(tmp_path / "labels.csv", table) if table else None
        out = tmp_path / "out"
        return make_task("mine", tmp_path / "audio", out, labels=labels, folds=2, **options)[0]

    return make


def table(header="file,label,patient", **columns):
    """Six rows. A column's cells are given with commas between them."""
    usual = {"file": ",".join(SIX), "label": "normal," * 3 + "murmur,murmur,murmur"}
    cells = usual | {"patient": "1,2,3,4,5,6"} | columns
    rows = zip(*(column.split(",") for column in cells.values()), strict=True)
    return "\n".join([header, *map(",".join, rows)])


def column(task, name):
    return [getattr(row, name) for row in task.rows]


def left_out(tmp_path):
    lines = (tmp_path / "out/left-out.csv").read_text("utf-8").splitlines()
    return dict(csv.reader(lines[1:]))


@pytest.mark.parametrize("seven", ["7.0", "7.00", " 7 ", '="7"', "7.0E+00", "\uff17.0"])
def test_a_patient_is_one_however_the_number_is_written_but_007_is_another(make, seven):
    task = make(table(patient=f"1,2,007,7,{seven},8"))
    assert column(task, "group") == ["1", "2", "007", "7", "7", "8"]


@pytest.mark.parametrize("blank", ["", "NA", "nan", "#N/A", "NULL", "None", "?", "unlabeled"])
def test_a_row_without_a_label_is_named_and_left_out(make, caplog, tmp_path, blank):
    task = make(table(label=f"normal,normal,murmur,murmur,{blank},{blank}"))
    assert (task.classes, len(task.rows)) == (("normal", "murmur"), 4)
    assert "): r5.wav, r6.wav" in caplog.text
    assert list(left_out(tmp_path)) == ["r5.wav", "r6.wav"]


@pytest.mark.parametrize(
    ("healthy", "diseased", "classes"),
    [
        ("0.0", "1.0", ("0", "1")),
        ("0E-01", "1.000e+00", ("0", "1")),
        ("-1.0", "+1", ("-1", "1")),
        ("FALSE", "TRUE", ("FALSE", "TRUE")),
        ("no murmur", "murmur", ("no murmur", "murmur")),
        ("none", "systolic", ("none", "systolic")),
        ("-", "+", ("-", "+")),
        ("WNL", "AS", ("WNL", "AS")),
        ("benign", "MR", ("benign", "MR")),
        ("normal", "benign", ("normal", "benign")),
        ("sano", "EAo", ("sano", "EAo")),
    ],
)
def test_the_disease_is_positive_even_when_it_is_commoner(make, healthy, diseased, classes):
    assert make(table(label=",".join([healthy] * 2 + [diseased] * 4))).classes == classes


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_a_table_without_a_header_loses_no_row(make, separator):
    labels = ["1", "-1", "1", "1", "-1", "1"]
    task = make("\n".join(f"r{n}{separator}{label}" for n, label in enumerate(labels, 1)))
    assert (task.classes, column(task, "label")) == (("-1", "1"), labels)


def test_columns_may_be_named_by_number(make):
    task = make(table(""), file_column="1", label_column="2", patient_column="3")
    assert column(task, "group") == list("123456") and task.classes == ("normal", "murmur")


@pytest.mark.parametrize(
    "text",
    [
        "patient,label\n71,absent\n712,absent\n73,present\n74,present",
        "Patient ID,Age,Murmur\n71.0,73,absent\n712,7,absent\n73,71,present\n74,9,present",
        "patient,label,recording_1,recording_2\n71,absent,71_AV,71_MV\n712,absent,712_AV,\n"
        "73,present,73_AV,73_PV\n74,present,74_MV,NA",
        "patient,label,files\n71,absent,71_AV.wav;71_MV.wav\n712,absent,712_AV.wav\n"
        "73,present,73_AV.wav;73_PV.wav\n74,present,74_MV.wav",
    ],
    ids=["prefix", "other names", "columns", "list"],
)
def test_a_row_may_stand_for_all_of_a_patients_files(make, text):
    assert {row.record: (row.group, row.label) for row in make(text, BY_PATIENT).rows} == {
        "71_AV": ("71", "absent"),
        "71_MV": ("71", "absent"),
        "712_AV": ("712", "absent"),
        "73_AV": ("73", "present"),
        "73_PV": ("73", "present"),
        "74_MV": ("74", "present"),
    }


def test_the_files_of_one_row_stay_together_without_an_id(make):
    text = "patient,label,files\nNA,absent,r1;r2\n2,absent.,r3\n3,present,r4;r5\n4,present,r6"
    task = make(text)
    assert column(task, "group") == ["line 2", "line 2", "2", "3", "3", "4"]
    assert task.classes == ("absent", "present")


@pytest.mark.parametrize(("name", "named"), [("additional_id", []), ("was", ["was"])])
def test_a_second_id_joins_two_patients(make, name, named):
    text = table(f"file,label,patient,{name}", other=",,,nan,6.0,")
    groups = column(make(text, other_id_column=named), "group")
    assert groups == ["1", "2", "3", "4", "5", "5"]


def test_a_column_that_seems_to_link_patients_is_pointed_out(make, caplog):
    assert (
        len(
            set(
                column(
                    make(table("file,label,patient,twin", patient="a,b,c,d,e,f", twin=",,,,f,e")),
                    "group",
                )
            )
        )
        == 6
    )
    assert "'twin' holds patients' ids" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table(label="1,1,1,2,2,2"), {}, "'1' or '2'.*--positive"),
        (
            table("file,murmur,outcome"),
            {},
            "'murmur', 'outcome', which could each be meant.*--label-column",
        ),
        (table("file,label,patient,subject", x="1,2,3,4,5,6"), {}, "--patient-column"),
        (table(), {"source_column": "site"}, "has no column 'site'"),
        (table(), {"class_level": 1}, "for folders without a table"),
        (table("file,label,age"), {"pooling": "any"}, "--patient-column or --visit-column"),
        (None, {"visit_column": "visit"}, "--labels"),
    ],
    ids=range(7),
)
def test_an_ambiguous_table_names_the_option_that_settles_it(make, text, options, message):
    with pytest.raises(ArenaError, match=f"(?s){message}"):
        make(text, **options)


@pytest.mark.parametrize(
    "layout",
    [
        "{split}/{label}/{n}.wav",
        "{label}/{split}/{n}.wav",
        "data/{split}_set/{label}/{n}.wav",
        "{split}_{label}/{n}.wav",
        "fold{n}/{label}/a.wav",
        "ward {split}s/{label}/{n}.wav",
        "{label}/child{n}/a.wav",
    ],
)
def test_the_classes_are_found_among_other_folders(make, layout):
    labels, splits = ["normal", "murmur"] * 3, ["train"] * 4 + ["test"] * 2
    task = make(files=[layout.format(split=splits[n], label=labels[n], n=n) for n in range(6)])
    assert task.classes == ("normal", "murmur")
    assert len(task.rows) == 6 and all(row.label in row.record for row in task.rows)


def test_folders_that_could_each_be_the_classes_are_settled_by_level(make):
    files = [f"{who}/{valve}/a.wav" for who in ("ann", "bo") for valve in ("AS", "MR")]
    with pytest.raises(ArenaError, match=r"ann, bo:\n  --class-level 1\n.*AS, MR"):
        make(files=files)
    task = make(files=files, class_level=2, patient_level=1, positive="MR")
    assert column(task, "group") == ["ann", "ann", "bo", "bo"]
    assert column(task, "label") == ["AS", "MR", "AS", "MR"]


def test_a_split_alone_is_no_class(make):
    with pytest.raises(ArenaError, match="a split is no class"):
        make(files=["train/a.wav", "train/b.wav", "test/c.wav", "test/d.wav"])


def test_every_file_is_either_in_the_task_or_named(make, tmp_path):
    folder = tmp_path / "audio"
    save(folder / "normal/phone.m4a", recorded(heartbeat(1, 1), "mp4", "aac"))
    save(folder / "normal/blob", recorded(heartbeat(2, 1), "webm", "libopus"))
    save(folder / "murmur/w.dat", noise(77).astype("<i2").tobytes())
    save(folder / "murmur/w.hea", "w 1 2000 2000\nw.dat 16 1 16 0 0 0 0 PCG\n")
    save(folder / "murmur/broken.wav", b"text")
    for n in range(25):
        save(folder / f"murmur/{n}.txt", "a note")
    files = ["murmur/a.wav", "unlabelled/b.wav"]
    with pytest.raises(ArenaError, match=r"(?s)broken.wav is not audio.*--skip-bad"):
        make(files=files)
    records = ["murmur/a", "murmur/w", "normal/blob", "normal/phone"]
    assert column(make(files=files, skip_bad=True), "record") == records
    reasons = left_out(tmp_path)
    assert len(reasons) == 27 and reasons["murmur/24.txt"] == "not audio"
    assert "damaged" in reasons["murmur/broken.wav"] and "unlabelled" in reasons["unlabelled/b.wav"]
    assert sorted(load_task(tmp_path / "out").dataset()["record"]) == records


VISITS = table(
    "file,label,patient,visit",
    file=",".join(f"r{n}.wav" for n in range(8)),
    label="normal,normal,normal,normal,murmur,normal,murmur,murmur",
    patient="a,a,b,b,c,c,d,d",
    visit="1,1,1,2,1,1,1,1",
)
EIGHT = [f"r{n}.wav" for n in range(8)]


def test_visits_are_scored_from_the_command_line(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(EIGHT):
        save(tmp_path / "audio" / name, encoded(noise(seed, 0.2)))
    save(tmp_path / "labels.csv", VISITS)
    command = "task new mine --audio audio --labels labels.csv --folds 2 --visit-column visit"
    assert "c/1" in cli(*command.split(), "--pooling", "mean")[2]
    assert "8 recordings of 5 visits in 4 groups" in cli(*command.split(), "--pooling", "any")[1]
    task = load_task("mine")
    assert column(task, "visit") == ["a/1", "a/1", "b/1", "b/2", "c/1", "c/1", "d/1", "d/1"]
    assert column(task, "visit_label") == ["normal"] * 4 + ["murmur"] * 4
    # One murmur is enough for a visit: a/1 is a false alarm, and c/1 and d/1 are found.
    answers = zip(EIGHT, (0.1, 0.6, 0.1, 0.1, 0.6, 0.1, 0.1, 0.6), strict=True)
    save(tmp_path / "p.csv", "record,p_murmur\n" + "".join(f"{r},{p}\n" for r, p in answers))

    assert [list(row) for row in score(task, "p.csv").confusion] == [[2, 1], [0, 2]]


def test_a_visit_without_a_patient_stays_in_one_fold(make):
    text = table("file,label,visit", patient="v1,v1,v2,v3,v4,v4")
    task = make(text, visit_column="visit")
    assert task.card.pooling == "mean" and len({(r.visit, r.group, r.fold) for r in task.rows}) == 4


def test_pooling_any_of_three_classes_needs_their_order(make):
    text = table("file,label,visit", label="none,none,soft,soft,loud,loud")
    options = {"visit_column": "visit", "pooling": "any"}
    with pytest.raises(ArenaError, match="--classes"):
        make(text, **options)
    assert make(text, classes="None,soft,loud", **options).classes[1:] == ("soft", "loud")


@pytest.mark.parametrize(
    ("heading", "no", "yes", "positive"),
    [
        ("normal", "0", "1", "0"),
        ("Is healthy?", "no", "yes", "no"),
        ("gesund", "nein", "ja", "nein"),
        ("Normal", "absent", "present", "absent"),
    ],
)
def test_a_column_that_asks_who_is_healthy_has_no_for_the_disease(make, heading, no, yes, positive):
    text = table(f"file,{heading},patient", label=",".join([no, yes] * 3))
    assert make(text, label_column=heading).classes[-1] == positive


def test_ids_that_differ_in_punctuation_are_one_and_lookalikes_are_named(make, caplog):
    text = table(patient="P-01,p01,1000,1 000,1-11,11-1").replace("1 000", '"1,000"')
    assert column(make(text), "group") == ["p01", "p01", "1000", "1000", "1-11", "11-1"]
    assert "kept as different patients: 11-1 and 1-11" in caplog.text


def test_the_audit_finds_one_patient_under_two_spellings(make, tmp_path, monkeypatch):
    monkeypatch.setattr("pcgarena.harness.audit._controls", lambda task: {})
    task = make(table())
    assert not audit(task, pairs=[]).leaks
    a, b = (next(row for row in task.rows if row.fold == fold) for fold in task.folds)
    path = tmp_path / "out/folds.csv"
    save(path, path.read_text().replace(f",{b.group},unknown", f",{a.group}.0,unknown"))
    assert audit(tmp_path / "out", pairs=[]).groups_across_folds == [a.group, f"{a.group}.0"]


def test_the_benchmarks_own_ids_are_taken_as_written(monkeypatch):
    monkeypatch.setattr("pcgarena.harness.audit._controls", lambda task: {})
    assert {"b_127", "B127"} <= set(column(load_task("murmur"), "group"))
    assert not audit("murmur", pairs=[]).leaks


@pytest.mark.parametrize(
    ("name", "cells", "options", "groups"),
    [
        ("MRN", "900,901,1,903,900,905", {}, "123416"),
        ("MRN", "900,901,1,903,900,905", {"ignore_column": ["MRN"]}, "123456"),
        ("previous_id", "no,no,0,0,New,New", {}, "123456"),
        ("previous_id", "-1,-1,-1,999,999,5", {}, "123455"),
    ],
)
def test_only_a_true_second_id_joins_patients(make, name, cells, options, groups):
    task = make(table(f"file,label,patient,{name}", other=cells), **options)
    assert column(task, "group") == list(groups)


def test_a_column_of_patients_under_another_name_is_named(make, caplog):
    caplog.set_level("INFO", "pcgarena")
    make(table("file,label,MRN"))
    assert "The patients are taken from 'MRN'" in caplog.text


@pytest.mark.parametrize(
    ("labels", "options", "count"),
    [
        ("N,N,b,b,TBD,pending review", {}, 4),
        ("0,0,1,1,-999,99", {}, 4),
        ("N,N,b,b,b?,b?", {"ignore_label": ["B?"]}, 4),
        ("N,N,b,b,pending,pending", {"classes": "N,b,pending"}, 6),
        ("97,97,98,98,99,99", {"healthy_class": ["97"]}, 6),
    ],
)
def test_a_placeholder_is_no_class_unless_it_is_listed(make, caplog, labels, options, count):
    assert len(make(table(label=labels), **options).rows) == count
    assert ("r6.wav" in caplog.text) == (count == 4)


def test_a_class_that_may_mean_no_label_is_pointed_out(make, caplog):
    assert len(make(table(label="normal,normal,AS,AS,unsure,unsure")).classes) == 3
    assert "'unsure' is a class" in caplog.text


NOTES = "file,label,patient,notes"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(label="a,a,b,b,b?,b?"), "unsure: 'b\\?'.*--ignore-label"),
        (table("file,label,patient,old_id", x="nuevo,nuevo,,,,"), "'nuevo'.*--ignore-column"),
        (table(NOTES, x=',,,"loud,,'), "line 5: a quote"),
        (table(NOTES, x=',"loud,,"soft,,'), "line 3: a quote"),
        (table(NOTES, x=',",",,,'), "r3.wav is inside a quoted cell"),
    ],
    ids=range(5),
)
def test_a_table_that_would_be_misread_is_refused(make, text, message):
    with pytest.raises(ArenaError, match=f"(?s){message}"):
        make(text)


def test_a_note_may_run_over_several_lines(make):
    text = table(NOTES, x="NOTE,,,,,").replace("NOTE", '"loud,\nharsh, long, ""musical"", late" ')
    assert len(make(text).rows) == 6


def test_a_workbook_may_have_merged_cells_and_several_sheets(make):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Ward B")):
        for line in table(patient="a,,b,c,,d").splitlines():
            sheet.append(line.split(","))
    sheet.merge_cells("C2:C3")
    sheet.merge_cells("C5:C6")
    book.save(file := io.BytesIO())
    with pytest.raises(ArenaError, match=r"(?s)Sheet, Ward B.*--sheet"):
        make(file.getvalue())
    assert column(make(file.getvalue(), sheet="ward b"), "group") == list("aabccd")


def nested(*folders):
    return [f"{folder}/{valve}.wav" for folder in folders for valve in ("AV", "MV")]


@pytest.mark.parametrize(
    ("files", "levels", "groups"),
    [
        (nested("normal/p1", "normal/p2", "murmur/p3", "murmur/p4"), {}, 4),
        (nested("normal/p1", "normal/p2", "murmur/p3", "murmur/p4"), {"patient_level": 0}, 8),
        (nested("normal/batch1", "normal/batch2", "murmur/batch3", "murmur/batch4"), {}, 8),
        (nested("normal", "murmur", "unsorted"), {}, 4),
        (nested("grade01", "grade02", "grade03"), {"no_healthy_class": True}, 6),
        (nested("p001", "p002", "p003"), {"class_level": 1, "no_healthy_class": True}, 6),
    ],
)
def test_folders_of_patients_are_told_from_other_folders(make, files, levels, groups):
    assert len(set(column(make(files=files, **levels), "group"))) == groups


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (nested("p001", "p002", "p003"), "look like patients.*--class-level"),
        (nested("normal/ann", "normal/bo", "murmur/cy", "murmur/di"), "--patient-level 2"),
    ],
)
def test_folders_that_may_be_patients_stop_the_command(make, files, message):
    with pytest.raises(ArenaError, match=f"(?s){message}"):
        make(files=files)
