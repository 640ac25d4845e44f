"""The manual's examples of finding where a model fails, and of an ablation table."""


def test_where_it_fails(user, small_task):
    # A control stands in on `demo`, which has no published results.
    swap = {"systole --task pascal": "majority --task demo"} if small_task == "demo" else None
    out = user.follow("docs/evaluating.md", "Where it fails", swap)
    found = [line.split()[2] for line in out.splitlines() if "I/VI  " in line]
    assert found == ["0.856", "0.929", "1.000"]
    assert (user.folder / "errors.html").read_text("utf-8").count("<audio") == 20


def test_an_ablation_table(user):
    out = user.follow("docs/evaluating.md", "An ablation table")
    assert r"\toprule" in out and out.count("\\\\\n") == 5
