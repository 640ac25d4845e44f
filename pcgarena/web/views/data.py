"""Where a task's recordings come from, and what to beware of."""

from collections import Counter

import streamlit as st

from pcgarena.reports.citations import bibtex
from pcgarena.reports.wording import TITLES, counted, number, sentence
from pcgarena.standings.entries import Board
from pcgarena.web import widgets


def show(board: Board) -> None:
    with st.container(horizontal=True, key="choices"):
        task = board.tasks[widgets.choose_task(board)]
    if task is None:
        st.info("This task's folder is no longer here.")
        return
    about, groups = task.card.about, {(row.source, row.group) for row in task.rows}
    widgets.heading(task.card.title or task.name)
    whole = len({group for _, group in groups})
    size = f"{len(task.rows):,} recordings at {task.rate:,} Hz, in {whole:,} groups"
    size += f" and {counted(len(task.folds), 'fold')}."
    if visits := {row.visit for row in task.rows if row.visit}:
        size += f" They are scored as {len(visits):,} visits."
    if trained_only := sum(row.fold is None for row in task.rows):
        size += f" Of the recordings, {trained_only:,} are only trained on."
    shortcut = task.card.shortcut
    widgets.facts(
        {
            "Size": size,
            "Ranked by": sentence(TITLES[task.card.ranked_by]),
            "Origin": about.origin,
            "What a group is": about.groups,
            "The score to beat": shortcut
            and f"{sentence(shortcut.description)} That scores {number(shortcut.value)}.",
            "Known shortcuts": about.shortcuts,
            "Citation": about.citation,
            "Licence": about.licence,
            "Version": f"{task.card.version}, with the fingerprint {task.fingerprint}.",
        }
    )
    counts, sizes = Counter((r.source, r.label) for r in task.rows), Counter(s for s, _ in groups)
    widgets.table(
        [
            {"source": source, "groups": n}
            | {f"{name} recordings": counts[source, name] for name in task.classes}
            for source, n in sorted(sizes.items())
        ],
        "stacks",
    )
    widgets.heading("Cite")
    widgets.command(bibtex([task]))
