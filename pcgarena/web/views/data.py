"""Where a task's recordings come from, and what to beware of."""

from collections import Counter

import streamlit as st

from pcgarena.board.contender import TITLES
from pcgarena.board.loading import Board
from pcgarena.tabular import Cell, Table
from pcgarena.tasks.citations import bibtex
from pcgarena.tasks.shipped import credits_of
from pcgarena.tasks.task import Task
from pcgarena.web import address, widgets
from pcgarena.wording import counted, number, sentence


def _size(task: Task) -> str:
    groups = {row.group for row in task.rows}
    size = f"{len(task.rows):,} recordings at {task.rate:,} Hz, in {len(groups):,} groups"
    size += f" and {counted(len(task.folds), 'fold')}."
    if visits := {row.visit for row in task.rows if row.visit}:
        size += f" They are scored as {len(visits):,} visits."
    if trained_only := sum(row.fold is None for row in task.rows):
        size += f" Of the recordings, {trained_only:,} are only trained on."
    if unscored := len(task.unscored):
        size += f" Of the recordings, {unscored:,} are answered and not scored."
    return size


def _sources(task: Task) -> Table:
    counts = Counter((row.source, row.label) for row in task.rows)
    groups = Counter(source for source, _ in {(row.source, row.group) for row in task.rows})
    return Table.of(
        {"source": source, "groups": n}
        | {f"{name} recordings": counts[source, name] for name in task.classes}
        for source, n in sorted(groups.items())
    )


def show(board: Board) -> None:
    with address.row():
        key = address.choose_task(board)
    if (task := board.tasks[key]) is None:
        st.info("This task's folder is no longer here.")
        return
    about, shortcut, credits = task.card.about, task.card.shortcut, credits_of(task.card)
    widgets.heading(task.card.title or task.name)
    widgets.facts(
        {
            "Size": _size(task),
            "Ranked by": sentence(TITLES[board.ranked_by(key)]),
            "Origin": about.origin,
            "What a group is": about.groups,
            "The score to beat": shortcut
            and f"{sentence(shortcut.description)} That scores {number(shortcut.value)}.",
            "Known shortcuts": about.shortcuts,
            "Citation": about.citation,
            "Licence": "" if credits else about.licence,
            "Version": f"{task.card.version}, with the fingerprint {task.fingerprint}.",
        }
    )
    if credits:
        corpora = (
            {
                "Corpus": Cell(each.title, link=each.link),
                "Licence": Cell(each.licence, link=each.licence_link),
            }
            for each in credits
        )
        widgets.table(Table.of(corpora))
    widgets.table(_sources(task), "plain stacks")
    widgets.heading("Cite")
    widgets.command(bibtex([task]))
