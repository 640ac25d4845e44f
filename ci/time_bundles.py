"""What the Pi runs: time every bundle in a folder. `python -m ci.time_bundles BUNDLES OUT`."""

import argparse
import sys
from pathlib import Path

from pcgarena.bundle.zoo import SUFFIX
from pcgarena.device.latency import ROUNDS, TIMEOUT_SECONDS, latency
from pcgarena.errors import ArenaError
from pcgarena.storage import write_file


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bundles", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    parser.add_argument("--seconds", type=float, help="of each round; by default 10 on a Pi")
    parser.add_argument("--timeout", type=float, default=TIMEOUT_SECONDS)
    given, timed = parser.parse_args(), 0
    bundles = sorted(given.bundles.rglob(f"*{SUFFIX}"))
    for bundle in bundles:
        try:
            timing = latency(bundle, given.rounds, given.seconds, given.timeout)
        except ArenaError as error:
            print(repr(str(error)), file=sys.stderr)
            continue
        write_file(given.out / f"{bundle.stem}.json", timing.model_dump_json(indent=1))
        print(f"{bundle.name!r} on {timing.device.name}: {timing.objection or 'fit to publish'}")
        timed += 1
    print(f"Timed {timed} of {len(bundles)} bundles.")
    return 0 if bundles and timed == len(bundles) else 1


if __name__ == "__main__":
    sys.exit(main())
