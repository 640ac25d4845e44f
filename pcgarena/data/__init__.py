"""The corpora: where they come from, and how they are found, verified and stored."""

from pcgarena.data.circor import CIRCOR
from pcgarena.data.corpus import Corpus
from pcgarena.data.demo import DEMO
from pcgarena.data.michigan import MICHIGAN
from pcgarena.data.pascal import PASCAL
from pcgarena.data.physionet import PHYSIONET
from pcgarena.data.yaseen import YASEEN
from pcgarena.errors import ArenaError, suggest

# Those that the ranked tasks use, and that can be downloaded.
PUBLIC = (PHYSIONET, PASCAL, YASEEN, CIRCOR)
ALIASES = {"github": "yaseen2018"}


def get_corpus(name: str) -> Corpus:
    known = {corpus.name: corpus for corpus in (*PUBLIC, MICHIGAN, DEMO)}
    if (name := ALIASES.get(name, name)) not in known:
        raise ArenaError(f"There is no corpus '{name}'. {suggest(name, known)}")
    return known[name]
