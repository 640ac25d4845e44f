"""`clinic` beside `test` model by model, and its memory: `python -m benchmarks.clinic --help`.

Both answer a task of the user's own kind, made from copies of real recordings.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import soundfile
import tomli_w

from pcgarena.audio import Recording
from pcgarena.bundle import zoo
from pcgarena.data import get_corpus
from pcgarena.data.stream import stream
from pcgarena.sheets import to_csv
from pcgarena.tasks.task import OWN_COLUMNS, Row, rows_to_csv

_CORPUS = "physionet2016"


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return "{:.1f} s, {:.1f} s of CPU, {:,.0f} MB at most".format(*self)


def write_task(folder: Path, count: int) -> Path:
    """Past the corpus's end it begins again, a sample later, so that every file is different.

    `task new` would take those for copies, and join their patients. So the task is written here.
    """
    corpus, rows, facts = get_corpus(_CORPUS), list[Row](), []
    entries = {entry.record: entry for entry in corpus.entries}
    wanted = set(sorted(entries)[:: max(1, len(entries) // count)])
    (folder / "audio").mkdir(parents=True)
    while (before := len(rows)) < count:
        for record, whole in islice(stream(corpus, wanted), count - before):
            entry, name = entries[record], f"r{len(rows)}"
            sound = Recording(whole.samples[before // len(wanted) :], whole.rate)
            soundfile.write(folder / "audio" / f"{name}.wav", sound.pcm, sound.rate)
            rows.append(Row(name, entry.label, name, entry.source, len(rows) % 5, sound.sha256))
            facts.append((name, sound.rate, len(sound.samples), entry.band_energy_ratio))
    card = {"name": "bench", "rate": 2000, "classes": ["normal", "abnormal"], "audio": "audio"}
    (folder / "task.toml").write_text(tomli_w.dumps({"format_version": 2, **card}))
    (folder / "folds.csv").write_text(rows_to_csv(rows))
    (folder / "recordings.csv").write_text(to_csv(OWN_COLUMNS, facts))
    return folder


def run(arguments: Sequence[object], cache: Path) -> Usage:
    environment = {**os.environ, "PCGARENA_CACHE": str(cache), "PCGARENA_DATA": ""}
    command, began = [sys.executable, "-m", "pcgarena", *map(str, arguments)], time.monotonic()
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Usage(time.monotonic() - began, used.ru_utime + used.ru_stime, megabytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=1000)
    parser.add_argument("--larger", type=int, default=10_000, help="For memory. 0 skips it.")
    parser.add_argument("--models", nargs="+", default=list(zoo.bundles()))
    parser.add_argument("--no-test", action="store_true", help="Run only `clinic`.")
    options = parser.parse_args()
    models = [word for name in options.models for word in ("--model", name)]
    with tempfile.TemporaryDirectory() as scratch:
        for count in filter(None, (options.recordings, options.larger)):
            task, cache = write_task(Path(scratch, str(count)), count), Path(scratch, "cache")
            together = run(["clinic", "--task", task, "--out", task / "report", *models], cache)
            print(f"clinic, {len(options.models)} models, {count:,} recordings: {together}")
            if count == options.recordings and not options.no_test:
                each = [run(["test", name, "--task", task], cache) for name in options.models]
                seconds, cpu_seconds, megabytes = zip(*each, strict=True)
                apart = Usage(sum(seconds), sum(cpu_seconds), max(megabytes))
                print(f"test, model by model: {apart}")
                print(
                    f"clinic takes {together.seconds / apart.seconds:.2f} of the time, and "
                    f"{together.cpu_seconds / apart.cpu_seconds:.2f} of the CPU time"
                )


if __name__ == "__main__":
    main()
