"""Reads a whole file without any store: for a dry run, and to tell whoever imports it what is wrong."""

from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO

from lieferwerk.market.edifact.interchanges import Interchange, messages, survey
from lieferwerk.market.parts import SOURCE
from lieferwerk.market.readers import cases_in
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.envelope import Message


def translate(file: BinaryIO, *, name: str, values_for: str | None = None) -> Iterator[Message | InputError]:
    """Yield what the file says, with its references as they stand, and a fault for all that is refused."""
    interchange = None
    for interchange in survey(file):
        where = f"{name}: interchange {interchange.header.reference}" if interchange.header else name
        if interchange.fault:
            yield InputError(f"{where}: {interchange.fault}")
        elif interchange.header:
            yield from _translate(file, interchange, interchange.header.sender, where, values_for)
    if interchange is None:
        yield InputError(f"{name}: holds nothing but white space")


def _translate(
    file: BinaryIO, interchange: Interchange, sender: str, where: str, values_for: str | None
) -> Iterator[Message | InputError]:
    for start, end in pairwise(interchange.cuts):
        for message in messages(file, interchange.separators, start, end):
            for case in cases_in(message, sender=sender, values_for=values_for):
                for position, result in enumerate(case.results):
                    yield Message(result, case.id_of(position, result), SOURCE)
                if case.rejection:
                    yield InputError(f"{where}: {case}: {case.rejection}")
