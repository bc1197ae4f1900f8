"""The time for answering a complaint."""

from datetime import date, timedelta


def answer_due(*, received_on: date) -> date:
    """Return the last day of the four weeks from receipt (§ 111a Satz 1 EnWG, §§ 187 and 188 BGB).

    A weekend or a holiday does not move it: an early answer harms nobody.
    """
    return received_on + timedelta(weeks=4)
