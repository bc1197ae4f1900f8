"""`make soak` runs seeds 0 to 499, `make soak SEEDS=2000` more, and `make soak SEEDS="--replay 17"` one."""

import argparse
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.faults.seeded import describe, outcome


def run(seed):
    with tempfile.TemporaryDirectory() as folder:
        return outcome(Path(folder, "run"), seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=500)
    parser.add_argument("--replay", type=int, metavar="SEED")
    arguments = parser.parse_args()
    seeds = range(arguments.count) if arguments.replay is None else [arguments.replay]
    clean, _ = run(None)
    failed, total = 0, Counter()
    with ProcessPoolExecutor() as pool:
        for seed, (results, faults) in zip(seeds, pool.map(run, seeds), strict=True):
            total += faults
            if results != clean:
                failed += 1
                print(f"seed {seed} differs:\n{describe(clean, results)}", flush=True)
            elif seed % 50 == 49:
                print(f"{seed + 1} seeds", file=sys.stderr)
    print("Faults: " + ", ".join(f"{count} {kind}" for kind, count in total.most_common()))
    print(f"{len(seeds) - failed} passed, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
