"""The decision trees (EBD 4.3) by which a supplier answers. Comments give the number of each step."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time

from lieferwerk.switching.deadlines import earliest_last_day, next_working_day_at
from lieferwerk_shared.domain.calendars import MARKET_DAYS
from lieferwerk_shared.domain.days import ONE_DAY, at, day_of
from lieferwerk_shared.messages.market_in import (
    DefaultSupplyAssigned,
    GridDeregisters,
    ReleaseRequested,
    SupplierTerminates,
)

NO_CONTRACT = "Für diese Marktlokation besteht bei uns kein Liefervertrag."
_TITLES = {"herr", "frau", "familie", "dr", "prof"}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@dataclass(frozen=True, slots=True)
class Verdict:
    code: str
    accepted: bool = False
    last_day: date | None = None
    text: str | None = None


@dataclass(frozen=True, slots=True)
class Holding:
    """Our contract at the location, as far as the trees ask."""

    customer_name: str
    last_day: date | None = None
    assigned_until: date | None = None
    deregistering_for: date | None = None
    """The last day in a deregistration that has no answer yet."""
    stays_until: date | None = None
    """The customer is known to be there until then."""
    in_substitute_supply: bool = False


def answer_termination(
    request: SupplierTerminates, *, received_at: datetime, holding: Holding | None, possible_end: date
) -> Verdict:
    """Decide 55016 by E_0614. `possible_end` is the first end allowed from the day asked for."""
    if request.location in ("generating", "tranche"):  # 10 and 500: we buy no electricity
        return Verdict("A18")
    if request.last_day < day_of(received_at):  # 20
        return Verdict("A01")
    if holding is None:  # 120: the tree has no step of its own for this
        return Verdict("A99", text=NO_CONTRACT)
    if holding.last_day == request.last_day:  # 40
        return Verdict("A03", True, request.last_day)
    if holding.last_day and holding.last_day < request.last_day:  # 50
        return Verdict("A04")
    if request.fixed and possible_end != request.last_day:  # 60 to 80
        return Verdict("A05" if holding.last_day else "A06")
    return Verdict("A09", True, min(possible_end, holding.last_day or date.max))


def answer_release(request: ReleaseRequested, *, received_at: datetime, holding: Holding | None) -> Verdict:
    """Decide 55010 by E_0624."""
    day = request.last_day
    if received_at > next_working_day_at(7, after=request.registered_on):  # 5
        return Verdict("A43")
    if request.location in ("generating", "tranche"):  # 10, 200 and 210
        return Verdict("A42", True, day)
    if holding is None:  # 20 and 30
        return Verdict("A31", True, day)
    if holding.assigned_until and holding.assigned_until <= day:
        return Verdict("A30")
    if holding.deregistering_for and holding.deregistering_for <= day:
        return Verdict("A31", True, holding.deregistering_for)
    # An end of our own that is earlier must still leave the market a working day.
    own_end = min(day, max(holding.last_day or day, earliest_last_day(sent_on=request.registered_on)))
    if request.reason == "E01":  # 40
        if request.customer and same_customer(request.customer.name, holding.customer_name):  # 50
            return Verdict("A32")
        stays = holding.stays_until is not None and holding.stays_until > day  # 60
        return Verdict("A33") if stays else Verdict("A34", True, own_end)
    if holding.in_substitute_supply:  # 70 and 80
        return Verdict("A38", True, day)
    bound = holding.last_day is None or holding.last_day > day  # 90
    return Verdict("A35") if bound else Verdict("A36", True, own_end)


def answer_deregistration(
    request: GridDeregisters,
    *,
    received_at: datetime,
    holding: Holding | None,
    authorisation_ends_on: date | None,
    unauthorised_from: date | None,
) -> Verdict:
    """Decide 55007 by E_0609."""
    day, received_on = request.last_day, day_of(received_at)
    if request.location == "dormant":  # 20 and 25: we register no dormant locations
        return Verdict("A01")
    if holding is None or request.location != "consuming":  # 130
        return Verdict("A99", text=NO_CONTRACT)
    if holding.assigned_until == day:  # 30
        return Verdict("A02")
    # 40. A withdrawn authorisation has a deadline of its own, in step 120.
    if day < (received_on if request.reason == "ZQ7" else earliest_last_day(sent_on=received_on)):
        return Verdict("A03")
    if request.reason == "Z33":  # 50 and 60
        if holding.stays_until and holding.stays_until > day:
            return Verdict("A04", text="Der Kunde nutzt die Marktlokation über diesen Termin hinaus.")
    elif request.reason == "ZT0":  # 80 and 90
        if unauthorised_from != day + ONE_DAY:
            return Verdict("A06")
    elif (day + ONE_DAY).day != 1:  # 85
        return Verdict("A05")
    elif authorisation_ends_on != day:  # 100
        return Verdict("A07")
    elif received_on > MARKET_DAYS.add(day.replace(day=1) - ONE_DAY, 5):  # 120
        return Verdict("A09")
    return Verdict("A10", True, day)


def answer_default_supply(
    request: DefaultSupplyAssigned,
    *,
    received_at: datetime,
    responsible: bool,
    confirmed: bool,
    supplied: bool,
) -> Verdict:
    """Decide 55013 by E_0615. `supplied` says that another contract of ours covers the first day."""
    if not responsible:  # 20
        return Verdict("A02")
    ahead = request.first_day > day_of(received_at)
    if ahead and received_at > at(MARKET_DAYS.add(request.first_day, -1), time(13)):  # 30
        return Verdict("A03")
    if confirmed:  # 40
        return Verdict("A04")
    # 50. The statutory duty ends with low voltage; E06 and ZZD would need an agreement.
    if supplied or not request.low_voltage or request.reason in ("E06", "ZZD"):
        return Verdict("A05")
    return Verdict("A09", True)


def same_customer(one: str, other: str) -> bool:
    """Compare two names, whatever their order, titles and umlauts. One may lack a second first name."""
    shorter, longer = sorted((_words(one), _words(other)), key=len)
    return shorter == longer or (len(shorter) > 1 and shorter < longer)


def _words(name: str) -> frozenset[str]:
    spelled_out = unicodedata.normalize("NFC", name).casefold().translate(_UMLAUTS)
    plain = "".join(c for c in unicodedata.normalize("NFD", spelled_out) if not unicodedata.combining(c))
    return frozenset(re.findall(r"\w+", plain)) - _TITLES
