"""MSCONS from bytes to typed values, beside pydifact's parse: `python -m benchmarks.edifact [MB ...]`."""

import random
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

from pydifact.segmentcollection import Interchange

from lieferwerk.market.translation import translate
from lieferwerk_shared.domain.identifiers import check_digit
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.messages.readings import CurveSubmitted

MB = 10**6
QUARTER = timedelta(minutes=15)


def day_of_values(number: int, dice: random.Random) -> str:
    """One message as meter operators send it daily. The days go through a year, so no cache holds them."""
    start, digits = datetime(2025, 12, 31, 23, tzinfo=UTC) + timedelta(days=number % 365), f"51{number:08}"
    times = [f"{start + n * QUARTER:%Y%m%d%H%M}?+00:303'" for n in range(97)]
    values = "".join(
        f"QTY+220:{dice.randrange(4)},{dice.randrange(1000):03}'DTM+163:{times[n]}DTM+164:{times[n + 1]}"
        for n in range(96)
    )
    return (
        f"UNH+{number}+MSCONS:D:04B:UN:2.5'BGM+Z48+D{number}+9'DTM+137:{times[96]}RFF+Z13:13025'"
        "NAD+MS+9900000000029::293'NAD+MR+9900000000003::293'UNS+D'NAD+DP'"
        f"LOC+172+{digits}{check_digit(digits)}'DTM+163:{times[0]}DTM+164:{times[96]}"
        f"LIN+1'PIA+5+1-1?:1.29.0:SRW'{values}UNT+302+{number}'"
    )


def write_file(path: Path, size: int) -> int:
    """Return how many values it holds."""
    dice, count = random.Random(1), 0
    with path.open("wb") as file:
        file.write(b"UNA:+,? 'UNB+UNOC:3+9900000000029:500+9900000000003:500+270101:0600+B1++TL'")
        while file.tell() < size:
            count += 1
            file.write(day_of_values(count, dice).encode())
        file.write(f"UNZ+{count}+B1'".encode())
    return 96 * count


def ours(path: Path) -> tuple[float, int, int]:
    """Return the seconds of CPU, the values read, and the process's peak memory in bytes."""
    began, values = time.process_time(), 0
    with path.open("rb") as file:
        for item in translate(file, name=path.name):
            assert isinstance(item, Message) and isinstance(item.data, CurveSubmitted), item
            values += len(item.data.kwh)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.process_time() - began, values, peak


def theirs(path: Path) -> float:
    warnings.simplefilter("ignore")
    began = time.process_time()
    Interchange.from_str(path.read_text("latin-1"))
    return time.process_time() - began


def main(sizes: list[int]) -> None:
    print(
        f"{'reader':<11}{'MB':>5}{'values':>10}{'CPU s':>8}{'s per MB':>10}{'x pydifact':>12}{'peak MB':>9}"
    )
    # A fresh process for each run, because the peak of memory never falls again.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(folder) / "curves.txt"
        written = write_file(path, MB)
        baseline = pool.submit(theirs, path).result()
        print(f"{'pydifact':<11}{1:>5}{written:>10}{baseline:>8.2f}{baseline:>10.3f}{1:>12.1f}")
        for size in sizes:
            written = write_file(path, size * MB)
            seconds, values, peak = pool.submit(ours, path).result()
            assert values == written
            figures = (
                f"{seconds:>8.2f}{seconds / size:>10.3f}{baseline * size / seconds:>12.1f}{peak / MB:>9.0f}"
            )
            print(f"{'Lieferwerk':<11}{size:>5}{values:>10}{figures}")


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [1, 10, 100])
