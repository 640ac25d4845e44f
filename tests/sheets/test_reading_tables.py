"""A table reads the same however it was saved."""

import io

import openpyxl
import pytest
from samples import save

from pcgarena import ArenaError
from pcgarena.sheets import Sheet, parse_number, read_table

ROWS = [["file", "patient", "p"], ["a/é.wav", "007", "0.25"], ["b.wav", "7", "1.0"]]


def text(separator=",", end="\n", rows=ROWS):
    return end.join(separator.join(row) for row in rows) + end


def workbook():
    book = openpyxl.Workbook()
    for row in (["Ward 3"], [], ROWS[0], ["a/é.wav", 7, 0.25], ["b.wav", 7, 1]):
        book.active.append(row)
    book.active["B4"].number_format = "000"
    book.create_sheet("Notes").append(["Recorded in May"])
    book.save(packed := io.BytesIO())
    return packed.getvalue()


TABLES = {
    **{
        name: text().encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    "semicolons and decimal commas": text(";").replace("0.25", "0,25"),
    "quoted decimal commas": text().replace("0.25", '"0,25"'),
    "tabs in UTF-16": text("\t", "\r\n").encode("utf-16"),
    "old Mac line ends": text(end="\r"),
    "upper-case header": text(rows=[["FILE", "Patient", "P"], *ROWS[1:]]),
    "padded": text(" , ", " \n "),
    "empty rows": text(end="\n\n,,\n"),
    "title": "Ward 3; May, 2020\n\n" + text(),
    "separator hint": "sep=;\n" + text(";"),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("form", TABLES)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    lines = Sheet(save(tmp_path / "t.csv", TABLES[form])).under(ROWS[0])
    got = [(line["file"], line["patient"], parse_number(line["p"])) for line in lines]
    assert got == [("a/é.wav", "007", 0.25), ("b.wav", "7", 1)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text().replace("0.25", "0,25"), "line 2.*decimal comma"),
        ("file,patient,p,P\n", "two columns named P"),
        ("", "is empty"),
        (text().encode() + b"\xe9.wav,1,1", "Save it as CSV in UTF-8"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (workbook()[:900], "not a whole .xlsx"),
    ],
    ids=range(6),
)
def test_an_ambiguous_table_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(ArenaError, match=cause):
        read_table(save(tmp_path / "t.csv", content), ROWS[0])


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("✓", "utf-8"),
        ("Ü", "utf-8"),
        ("正常", "utf-16"),
        ("São João", "cp1252"),
        ("Århus", "cp1252"),
    ],
)
def test_text_is_not_garbled_and_a_code_page_is_pointed_out(tmp_path, caplog, word, encoding):
    path = save(tmp_path / "t.csv", ("file,note\n" + f"a,{word}\n" * 30).encode(encoding))
    assert {line["note"] for line in Sheet(path).under(["note"])} == {word}
    assert ("save it as UTF-8" in caplog.text) == (encoding == "cp1252")
