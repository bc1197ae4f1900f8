"""Invoice PDFs a second and core, beside a bare Typst compile; memory; and the event loop meanwhile.

python -m benchmarks.letters [--invoices 60] [--memory 1000]
"""

import argparse
import asyncio
import itertools
import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from lieferwerk.letters.documents import invoice_document
from lieferwerk.letters.printing import Printer
from lieferwerk_shared.messages.letters import LetterSent
from tests.harness import Stage, recorded_contract
from tests.letters import samples

ROUND = 20
NUMBERS = itertools.count(1)


def new_invoices(count, customer=()):
    """Return contracts and invoices that differ in name, number and figures, as Typst caches what repeats."""
    pairs = []
    for number in itertools.islice(NUMBERS, count):
        kwh, euros = 1000 + number, f"{300 + number}.00"
        register = samples.consumption()["registers"][0] | {"end_value": 10_000 + kwh, "kwh": kwh}
        invoice = samples.invoice(
            number=f"R-2026-{number:06}",
            contract_id=f"V-{number}",
            kwh=kwh,
            lines=[samples.line("Arbeitspreis", kwh, "kWh", "24.75", euros), samples.invoice().lines[1]],
            vat_shares=[samples.share(euros, euros)],
            components=[
                {"text": part.text, "net": part.net + number} for part in samples.invoice().components
            ],
            consumption=samples.consumption(registers=[register], annual_kwh={"total": kwh}),
            **dict.fromkeys(("net", "vat", "gross", "balance", "next_instalment"), euros),
        )
        pairs.append((recorded_contract(number, customer=customer), invoice))
    return pairs


@contextmanager
def letters() -> Iterator[Stage]:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Stage(Path(folder), "letters", start=samples.ISSUED_ON, pdf=True)) as stage,
    ):
        yield stage


def through_the_service(stage, pairs):
    """Return the processor seconds from `invoice.issued` to `letter.sent`, with archive and spool."""
    stage.publish(*(contract for contract, _ in pairs))
    stage.log.clear()
    start = time.process_time()
    stage.publish(*(invoice for _, invoice in pairs))
    stage.finish_day()
    seconds = time.process_time() - start
    assert sum(f'"{LetterSent.type}"'.encode() in value for value in stage.log) == len(pairs)
    return seconds


def bare(stage, pairs):
    """Return the processor seconds of Typst alone: the same template, a warm compiler, inputs made before."""
    printer = stage.config.derived(Printer)
    documents = [invoice_document(stage.config, *pair, today=stage.today) for pair in pairs]
    inputs = [printer.inputs(document.letter, document.xml) for document in documents]
    start = time.process_time()
    for one in inputs:
        printer.compiler.compile(sys_inputs=one, pdf_standards="a-3b", pdf_tags=False)
    return time.process_time() - start


def speed(stage, label, count, customer=()):
    through_the_service(stage, new_invoices(2, customer))
    rounds = [
        (
            bare(stage, new_invoices(ROUND, customer)),
            through_the_service(stage, new_invoices(ROUND, customer)),
        )
        for _ in range(max(1, count // ROUND))
    ]
    alone, whole = (ROUND / statistics.median(seconds) for seconds in zip(*rounds, strict=True))
    ratio = statistics.median(service / typst for typst, service in rounds)
    print(f"{label:<24}{alone:>14.1f}{whole:>12.1f}{ratio:>12.2f}")


def peak_mib():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


async def memory_and_loop(stage, count):
    """Render in a worker thread, as a running service does, and time a 1 ms sleep on the loop meanwhile."""
    peaks, delays = {}, []
    for done in range(count // 5, count + 1, count // 5):
        work = asyncio.create_task(asyncio.to_thread(through_the_service, stage, new_invoices(count // 5)))
        while not work.done():
            start = time.perf_counter()
            await asyncio.sleep(0.001)
            delays.append(time.perf_counter() - start - 0.001)
        await work
        peaks[done] = peak_mib()
    print("peak MiB after", ", ".join(f"{done}: {peak:.0f}" for done, peak in peaks.items()))
    typical, rare = (statistics.quantiles(delays, n=100)[n] * 1000 for n in (49, 98))
    print(
        f"event loop late by {typical:.1f} ms (median), {rare:.1f} (99 %), {max(delays) * 1000:.0f} (worst)"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--invoices", type=int, default=60, help="for each figure of speed")
    parser.add_argument("--memory", type=int, default=200, help="invoices over which memory is watched")
    arguments = parser.parse_args()
    with letters() as stage:
        print(f"{'PDFs a second and core':<24}{'Typst alone':>14}{'service':>12}{'time ratio':>12}")
        speed(stage, "household", arguments.invoices)
        speed(stage, "business, with ZUGFeRD", arguments.invoices, samples.BUSINESS)
        asyncio.run(memory_and_loop(stage, max(5, arguments.memory)))


if __name__ == "__main__":
    main()
