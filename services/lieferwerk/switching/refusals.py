"""What to do when a partner refuses a request of ours, and how to tell a clerk about it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from lieferwerk_shared.domain.calendars import MARKET_DAYS
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.market_in import RegistrationAnswered, TerminationAnswered
from lieferwerk_shared.messages.utilmd import Answer

MOST_REFUSALS = 5
"""More than that in one process, and a clerk takes over: two machines must not argue for ever."""

_MEANINGS = {
    ("E_0614", "A01"): "Frist überschritten",
    ("E_0614", "A05"): "Vertragsbindung, Vertrag endet später",
    ("E_0614", "A06"): "Vertragsbindung",
    ("E_0614", "A08"): "Vollmacht unwirksam",
    ("E_0622", "A02"): "Marktlokation nimmt nicht an der Marktkommunikation teil",
    ("E_0622", "A04"): "Neuanlage, falscher Prozess",
    ("E_0622", "A05"): "Anforderungen nicht erfüllt, etwa die Zuordnungsermächtigung",
    ("E_0622", "A06"): "andere Anmeldung in Bearbeitung",
    ("E_0622", "A07"): "Vorlauffrist nicht eingehalten",
    ("E_0623", "A50"): "der bisherige Lieferant hat widersprochen",
    ("E_0607", "A02"): "Vorlauffrist nicht eingehalten",
    ("E_0607", "A06"): "Termin weicht vom bestätigten Lieferbeginn ab",
}


@dataclass(frozen=True, slots=True)
class NextStep:
    step: Literal["terminate", "register", "register-as-switch", "wait", "ask-clerk"]
    first_day: date | None = None
    """The start to aim for from now on."""
    fixed: bool = True
    retry_on: date | None = None


def after_refused_termination(answer: TerminationAnswered, *, first_day: date) -> NextStep:
    """Follow the old supplier's answer by E_0614."""
    possible, confirmed = answer.next_possible_last_day, answer.confirmed_last_day
    if answer.code == "A04":
        return NextStep("register")
    if answer.code == "A05" and confirmed and confirmed <= (possible or date.max):
        return NextStep("register", confirmed + ONE_DAY)
    if answer.code in ("A05", "A06") and possible and possible >= first_day:
        return NextStep("terminate", possible + ONE_DAY)
    if answer.code in ("A01", "A05", "A06"):
        return NextStep("terminate", fixed=False)
    return NextStep("ask-clerk")


def after_refused_registration(
    answer: RegistrationAnswered, *, today: date, moving_in: bool, old_contract_ended: bool
) -> NextStep:
    """Follow the grid operator's answer by E_0622 and E_0623."""
    if answer.code == "A07":
        return NextStep("register")
    if answer.code == "A06":
        return NextStep("wait", retry_on=max(answer.retry_on or MARKET_DAYS.add(today, 1), today + ONE_DAY))
    if answer.code == "A50" and answer.old_supplier_code == "A32" and moving_in:
        return NextStep("register-as-switch")
    bound = answer.code == "A50" and answer.old_supplier_code == "A35"
    if bound and answer.old_supplier and not old_contract_ended:
        return NextStep("terminate", fixed=False)
    return NextStep("ask-clerk")


def in_german(answer: Answer) -> str:
    details = [_MEANINGS.get((answer.tree, answer.code)), answer.text]
    return ": ".join([f"{answer.code} aus {answer.tree}", *filter(None, details)])
