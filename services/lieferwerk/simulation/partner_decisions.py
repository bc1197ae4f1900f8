"""What simulated grid operators and suppliers answer to our UTILMD messages, however those travel."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from lieferwerk_shared.domain.calendars import MARKET_DAYS
from lieferwerk_shared.domain.days import ONE_DAY, Span, add_months, month_end
from lieferwerk_shared.messages import market_in, market_out
from lieferwerk_shared.messages.utilmd import Answer, NoticePeriod, Utilmd

OTHER_SUPPLIER = "9900000000037"
PREVIOUS_YEAR_KWH = Decimal(2750)
PIDS: dict[type[Utilmd], str] = {
    market_out.RegistrationSent: "55001",
    market_out.DeregistrationSent: "55004",
    market_out.TerminationSent: "55016",
    market_out.CancellationSent: "55022",
}
BRANCHES = {
    "55001": ("A02", "A04", "A05", "A06", "A07", "A99", "A32", "A33", "A35", "lifted"),
    "55004": ("A01", "A02", "A05", "A06", "A09", "A10", "A99"),
    "55016": ("A01", "A03", "A04", "A05", "A06", "A08", "A99"),
    "55022": ("E14", "Z14", "ZE1"),
}
"""Besides "yes" and "silence". A32, A33 and A35 are the old supplier's objections, passed on as A50."""


def valid_branch(text: str) -> str:
    pid, _, branch = text.partition(":")
    if pid not in BRANCHES:
        raise ValueError(f'write a branch like "55001:A06", with one of {", ".join(BRANCHES)}')
    if branch not in (known := ("yes", "silence", *BRANCHES[pid])):
        raise ValueError(f"{pid} can be answered with {', '.join(known)}")
    return text


def branch_for(sent: Utilmd, *, script: Sequence[str], earlier: int) -> str:
    """Return the script's entry for a request that has `earlier` ones of its kind before it; else "yes"."""
    prefix = f"{PIDS.get(type(sent))}:"
    branches = [entry.removeprefix(prefix) for entry in script if entry.startswith(prefix)]
    return branches[earlier] if earlier < len(branches) else "yes"


def replies(sent: Utilmd, *, today: date, branch: str = "yes") -> list[Utilmd]:
    """Return what the partners send because of one of our messages. They hold us to the lead time."""
    if branch == "silence":
        return []
    match sent:
        case market_out.TerminationSent():
            return [_to_termination(sent, branch)]
        case market_out.RegistrationSent():
            return _to_registration(sent, "A07" if _too_late(sent.first_day, today) else branch, today)
        case market_out.DeregistrationSent():
            effective = sent.last_day + ONE_DAY if sent.last_day else sent.first_day or date.max
            code = "A02" if _too_late(effective, today) else branch
            answer = _answer(sent, code, yes="A11", tree="E_0607", reason=sent.reason)
            last_day = sent.last_day if code == "yes" else None
            return [market_in.DeregistrationAnswered(**dict(answer), last_day=last_day)]
        case market_out.CancellationSent():
            answer = _answer(
                sent, branch, yes="E15", tree="S_0086" if branch == "yes" else "S_0087", reason="E05"
            )
            return [market_in.CancellationAnswered(**dict(answer), category=sent.category)]
        case market_out.ReleaseAnswerSent(last_day=date() as last_day, malo_id=str() as malo_id):
            return [market_in.AssignmentEnded(**_own(sent, "E"), malo_id=malo_id, last_day=last_day)]
    return []


def _too_late(effective: date, today: date) -> bool:
    return today >= MARKET_DAYS.add(effective, -1)


def _own(sent: Utilmd, suffix: str) -> dict[str, Any]:
    return {"transaction_id": f"{sent.transaction_id}{suffix}", "partner": sent.partner}


def _answer(sent: Utilmd, branch: str, *, yes: str, tree: str, reason: str) -> Answer:
    return Answer(
        **_own(sent, "A"),
        refers_to=sent.transaction_id,
        accepted=branch == "yes",
        code=yes if branch == "yes" else branch,
        tree=tree,
        reason=reason,
        text="Simulierte Ablehnung" if branch in ("A08", "A99", "E14") else None,
    )


def _to_termination(sent: market_out.TerminationSent, branch: str) -> Utilmd:
    """A supplier that holds its customer lets go at the end of the month after next."""
    agrees, later = branch in ("yes", "A03"), month_end(add_months(sent.last_day, 2))
    answer = _answer(
        sent, "yes" if agrees else branch, yes=branch.replace("yes", "A09"), tree="E_0614", reason="E03"
    )
    bound = branch in ("A05", "A06")
    return market_in.TerminationAnswered(
        **dict(answer),
        fixed=sent.fixed,
        last_day=sent.last_day if agrees else None,
        previous_year_kwh=PREVIOUS_YEAR_KWH if agrees else None,
        confirmed_last_day={"A04": sent.last_day - timedelta(days=7), "A05": later}.get(branch),
        next_possible_last_day=later if bound else None,
        notice=NoticePeriod(length=Span(months=1), to="term-end") if bound else None,
    )


def _to_registration(sent: market_out.RegistrationSent, branch: str, today: date) -> list[Utilmd]:
    if branch in ("yes", "lifted"):
        answer = _answer(sent, "yes", yes="A51", tree="E_0623", reason=sent.reason)
        confirmation = market_in.RegistrationAnswered(
            **dict(answer) | {"malo_id": sent.malo_id}, first_day=sent.first_day
        )
        lifting = market_in.AssignmentLifted(
            **_own(sent, "L"),
            malo_id=sent.malo_id,
            first_day=sent.first_day,
            reason="ZH0",
            caused_by=OTHER_SUPPLIER,
        )
        return [confirmation, lifting] if branch == "lifted" else [confirmation]
    if branch in ("A32", "A33", "A35"):
        answer = _answer(sent, "A50", yes="A51", tree="E_0623", reason=sent.reason)
        return [
            market_in.OldSupplierNamed(
                **_own(sent, "I"),
                malo_id=sent.malo_id,
                refers_to=sent.transaction_id,
                old_supplier=OTHER_SUPPLIER,
            ),
            market_in.RegistrationAnswered(
                **dict(answer), old_supplier=OTHER_SUPPLIER, old_supplier_code=branch
            ),
        ]
    answer = _answer(
        sent, branch, yes="A51", tree="E_0623" if branch == "A99" else "E_0622", reason=sent.reason
    )
    busy = branch == "A06"
    return [
        market_in.RegistrationAnswered(
            **dict(answer),
            retry_on=MARKET_DAYS.add(today, 2) if busy else None,
            pending_first_day=sent.first_day if busy else None,
        )
    ]
