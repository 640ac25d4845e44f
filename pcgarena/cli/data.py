"""data fetch, import and verify."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output
from pcgarena.errors import ArenaError, some

if TYPE_CHECKING:
    from pcgarena.data.corpus import Corpus

log = logging.getLogger(__name__)
app = Typer(help="Download, import and verify the corpora.", no_args_is_help=True)

Names = Annotated[list[str] | None, Argument(help="Corpora or tasks. By default, every corpus.")]


def _corpora(names: list[str] | None) -> list["Corpus"]:
    from pcgarena.data import MICHIGAN, PUBLIC
    from pcgarena.tasks.task import load_task

    found = ([MICHIGAN] if n == MICHIGAN.name else load_task(n).corpora for n in names or ())
    named = {corpus.name: corpus for corpora in found for corpus in corpora}
    return list(named.values() or (*PUBLIC, MICHIGAN))


def _show(counts: dict[str, int], json: bool) -> None:
    if json:
        return output.show_json({name: {"verified": n} for name, n in counts.items()})
    for name, n in counts.items():
        print(f"{name}: {n:,} recordings verified")


@app.command()
def fetch(names: Names = None, data: o.Data = None, json: o.Json = False) -> None:
    """Prepare corpora, downloading from the publisher those that are not here."""
    from pcgarena.data import store

    corpora = [corpus for corpus in _corpora(names) if names or corpus.archives]
    for corpus in corpora:
        store.prepare(corpus, data)
        try:
            store.prepare_beats(corpus, data)
        except ArenaError as error:
            log.warning("%s", error)
    _show({corpus.name: len(corpus.entries) for corpus in corpora}, json)


@app.command("import")
def import_(
    places: Annotated[list[Path], Argument(help="Folders or archives, in any layout.")],
    names: Annotated[list[str] | None, Option("--corpus", help="Look only for this one.")] = None,
    json: o.Json = False,
) -> None:
    """Prepare whichever corpora these folders or archives hold."""
    from pcgarena.data import store

    counts, absent, refused = {}, [], []
    for corpus in _corpora(names):
        try:
            store.import_from(corpus, places)
            counts[corpus.name] = len(corpus.entries)
            store.tell_missing_beats(corpus)
        except store.NotHere as error:
            absent.append(str(error))
        except ArenaError as error:
            refused.append(str(error))
    _show(counts, json)
    if refused or (absent and (names or not counts)):
        raise ArenaError("\n".join(dict.fromkeys(refused or absent)))


@app.command()
def verify(names: Names = None, data: o.Data = None, json: o.Json = False) -> None:
    """Check every recording's samples: in the prepared store, or with --data in that folder."""
    from pcgarena.data import store

    counts, folder = {}, store.data_folder(data)
    for corpus in (corpora := _corpora(names)):
        stored = corpus.synthesise or (store.is_prepared(corpus) and not data)
        places = [place for place in (folder or corpus.folder,) if place]
        try:
            found = store.recordings(corpus) if stored else store.search(corpus, places)
            counts[corpus.name] = sum(1 for _ in found)
            if stored:
                store.annotations(corpus)
                store.tell_missing_beats(corpus)
        except store.NotHere:
            if names:
                raise
    if not counts:
        absent = some(corpus.name for corpus in corpora)
        raise ArenaError(f"None of {absent} is here. Run `pcgarena data fetch`, or give --data.")
    _show(counts, json)
