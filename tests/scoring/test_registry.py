import shutil

import pandas as pd

import pcgarena
from pcgarena import paths
from pcgarena.scoring.registry import METRICS, Metric
from pcgarena.scoring.roc import ratio


def test_a_metric_that_is_declared_is_scored_and_can_rank_a_task(tmp_path, monkeypatch):
    def missed(tally):
        return ratio(tally.table[1, 0], tally.total)

    metric = Metric("missed", "missed", missed, higher_is_better=False, of_decisions=True)
    monkeypatch.setitem(METRICS, "missed", metric)
    monkeypatch.setattr("pcgarena.tasks.card.METRIC_NAMES", tuple(METRICS))
    card = shutil.copytree(paths.shipped("tasks", "demo"), tmp_path / "mine") / "task.toml"
    card.write_text('ranked_by = "missed"\n' + card.read_text())
    task = pcgarena.load_task(card)
    table = pd.DataFrame({"record": [row.record for row in task.rows], "p_murmur": 0.2})
    scores = pcgarena.score(task, table.assign(p_normal=0.8))
    share = sum(row.label == "murmur" for row in task.rows) / len(task.rows)
    assert scores.ranked_by == "missed" and round(scores.ranking.value, 9) == round(share, 9)
    # Lower is better, so the tuned decisions miss nobody.
    assert scores.tuned.metrics["missed"].value == 0
