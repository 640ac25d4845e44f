"""Bring a device's timings back to the leaderboard: `python -m ci.file_timings FOLDER MODEL`."""

import sys
from pathlib import Path

from pcgarena import paths, schema
from pcgarena.device.latency import Latency
from pcgarena.errors import ArenaError
from pcgarena.results.timings import publish_latency


def main(folder: Path, model: str) -> int:
    files, filed = sorted(folder.rglob("*.json")), 0
    for file in files:
        try:
            if (latency := schema.load(Latency, file)).model != Path(model).name:
                raise ArenaError(f"It is not a timing of {model}.")
            print(f"Wrote {publish_latency(latency, paths.leaderboard() / 'results')}")
            filed += 1
        except ArenaError as error:
            print(f"{file.name}: {error}", file=sys.stderr)
    return 0 if files and filed == len(files) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2]))
