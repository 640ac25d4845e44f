"""Download a corpus's archives from its publisher."""

import logging
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from pcgarena import paths
from pcgarena.data import archives
from pcgarena.data.corpus import Archive, Corpus
from pcgarena.errors import ArenaError
from pcgarena.storage import staged

ATTEMPTS = 3
PAUSE_SECONDS = 1.0

log = logging.getLogger(__name__)


def by_hand(corpus: Corpus) -> str:
    """How to get a corpus without our downloader."""
    addresses = "".join(f"\n  {urls[0]}" for _, urls in corpus.archives)
    # The first address may be the one that is down.
    if others := next((urls[1:] for _, urls in corpus.archives), ()):
        addresses += "\nIf that site is down, the first file is also at:"
        addresses += "".join(f"\n  {url}" for url in others)
    if corpus.beats_archive:
        addresses += f"\nFew models need its beat annotations:\n  {corpus.beats_archive[1][0]}"
    return f"Fetch these into a folder, then run `pcgarena data import FOLDER`:{addresses}"


def download(corpus: Corpus) -> Path:
    """Fetch the archives of its audio that are not here yet, and return their folder."""
    folder = paths.cache("downloads", corpus.name)
    try:
        return download_archives(corpus.name, corpus.archives, folder)
    except ArenaError as error:
        raise ArenaError(f"{error} {by_hand(corpus)}") from error


def download_archives(what: str, wanted: Sequence[Archive], folder: Path) -> Path:
    if os.environ.get("PCGARENA_OFFLINE"):
        raise ArenaError(f"{what} is not here and PCGARENA_OFFLINE is set.")
    mirror = os.environ.get("PCGARENA_MIRROR", "").rstrip("/")
    for name, urls in wanted:
        if not (folder / name).exists():
            _retry((f"{mirror}/{quote(name)}",) if mirror else urls, folder / name)
    return folder


def _retry(urls: tuple[str, ...], target: Path) -> None:
    from pooch import HTTPDownloader
    from requests import RequestException

    fetch = HTTPDownloader(progressbar=sys.stderr.isatty(), chunk_size=2**16, timeout=60)
    for attempt in range(ATTEMPTS):
        time.sleep(attempt * PAUSE_SECONDS)
        for url in urls:
            log.info("Downloading %s", url)
            try:
                with staged(target) as scratch:
                    fetch(url, str(scratch), None)
                    for _ in archives.members(scratch, target.name):
                        pass
                return
            except (RequestException, ArenaError) as error:
                cause = str(error).removesuffix(" Download it again.").rstrip(".")
                if "IncompleteRead" in cause:
                    cause = "the download was cut off"
                log.info("Attempt %d of %d failed: %s", attempt + 1, ATTEMPTS, cause)
    raise ArenaError(f"Could not download {target.name}: {cause}.")
