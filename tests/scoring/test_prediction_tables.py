"""Tables of predictions in the forms that people write them."""

from dataclasses import replace

import numpy as np
import pytest
from samples import save

from pcgarena import ArenaError, load_task
from pcgarena.scoring.predictions import read_predictions
from pcgarena.tasks.plan import task_plan

PLAN = task_plan(load_task("demo"))
MURMUR = np.resize([0.1, 0.8, 0.25], len(PLAN.items))


def read(tmp_path, header, row, plan=PLAN):
    lines = [
        row.format(n=n, r=item.name, p=p, q=1 - p, c=plan.classes[int(p > 0.5)], d=int(p > 0.5))
        for n, (item, p) in enumerate(zip(plan.items, MURMUR, strict=True))
    ]
    path = save(tmp_path / "p.csv", "\n".join([header, *lines[::-1]]))
    return read_predictions(path, plan).probabilities


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("record,p_murmur", "{r},{p}"),
        ("record,p_normal", "{r},{q}"),
        ("record,Murmur,Normal", "{r},{p},{q}"),
        (",p_normal,p_murmur", "{r},{q},{p}"),
        (",filename,label,prob_murmur", "{n},audio/{r}.wav,normal,{p}"),
        ("id;P(murmur);P(normal)", "{r};{p};{q}"),
    ],
)
def test_columns_that_name_their_class_give_the_same_answers(tmp_path, caplog, header, row):
    np.testing.assert_allclose(read(tmp_path, header, row), np.c_[1 - MURMUR, MURMUR])
    assert not caplog.text


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("record,probability", "{r},{p}"),
        ("record,y_true,y_pred,y_score", "{r},0,{d},{p}"),
        ("record,prediction,score", "{r},{c},{p}"),
        ("", "{r},{p}"),
    ],
)
def test_one_unnamed_column_is_the_positive_class_and_says_so(tmp_path, caplog, header, row):
    np.testing.assert_allclose(read(tmp_path, header, row)[:, 1], MURMUR)
    assert "probability of the positive class, 'murmur'" in caplog.text


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("record,label", "{r},{c}"),
        ("record,label,prediction", "{r},normal,{c}"),
        ("record,label", "{r},{d}"),
        ("record,label,prediction", "{r},0,{d}"),
    ],
)
def test_decisions_are_read_as_certain_and_never_from_the_truth(tmp_path, caplog, header, row):
    assert read(tmp_path, header, row)[:, 1].tolist() == (MURMUR > 0.5).tolist()
    assert "read as decisions" in caplog.text


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("record,score,probability", "{r},{p},{q}", "score, probability could each hold"),
        ("record,a,b", "{r},{p},{q}", "has no column 'p_normal', 'p_murmur'"),
        ("record,prediction,confidence", "{r},{c}s,{p}", "holds '.*s'.* the classes are"),
        ("record,label,score", "{r},{c},0.9", "may be the confidence in 'label'"),
        ("record,score", "{r},-{p}", "not numbers from 0 to 1"),
    ],
)
def test_an_unclear_table_is_refused(tmp_path, header, row, message):
    with pytest.raises(ArenaError, match=message):
        read(tmp_path, header, row)


def test_three_classes_take_decisions_but_not_one_probability(tmp_path):
    plan = replace(PLAN, classes=("normal", "murmur", "click"))
    assert read(tmp_path, "record,class", "{r},{c}", plan)[:2].tolist() == [[1, 0, 0], [0, 1, 0]]
    with pytest.raises(ArenaError, match="give each one's probability"):
        read(tmp_path, "record,probability", "{r},{p}", plan)


def test_a_rows_number_is_never_taken_for_a_numbered_file(tmp_path):
    count = len(PLAN.items)
    items = [item._replace(name=str(count - 1 - n)) for n, item in enumerate(PLAN.items)]
    plan = replace(PLAN, items=items)
    for header, row in ((",file,p_murmur", "{n},{r},{p}"), ("id,x,p_murmur", "{n},{r}.wav,{p}")):
        np.testing.assert_allclose(read(tmp_path, header, row, plan)[:, 1], MURMUR)
    with pytest.raises(ArenaError, match="could each name the recordings"):
        read(tmp_path, "id,file,p_murmur", "{n},{r},{p}", plan)
