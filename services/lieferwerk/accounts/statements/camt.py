"""Reads CAMT.052, .053 and .054 as a stream. Versions 02 and 08 differ only in a few paths."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import IO, cast

from lxml import etree
from lxml.etree import _Element as Element

from lieferwerk.accounts.statements.model import (
    LONGEST_REFERENCE,
    Balance,
    Statement,
    StatementError,
    new_entry,
    tidy,
)
from lieferwerk_shared.messages.payments import BankEntryBooked

CHANNELS = {"Rpt": "camt.052", "Stmt": "camt.053", "Ntfctn": "camt.054"}
RETURN_CODES = frozenset({"UPDD", "RRTN"})
FULL_REMITTANCE_LINE = 140
_AMOUNT = re.compile(r"\+?([0-9]{1,12}(\.[0-9]{0,5})?|\.[0-9]{1,5})")


def read(file: IO[bytes]) -> Iterator[Statement]:
    """Yield each statement. Raise StatementError if the file as a whole cannot be read."""
    tags = [f"{{*}}{name}" for name in (*CHANNELS, "Ntry")]
    events = etree.iterparse(
        file, tag=tags, resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True
    )
    statement = None
    try:
        for _, element in events:
            is_entry = etree.QName(element).localname == "Ntry"
            holder = element.getparent() if is_entry else element
            if holder is None or etree.QName(holder).localname not in CHANNELS:
                continue
            statement = statement or _begin(holder)
            try:
                (_add_entry if is_entry else _add_balances)(statement, element)
            except StatementError as error:
                statement.fault = statement.fault or f"line {element.sourceline}: {error}"
            element.clear()
            if not is_entry:
                yield statement
                statement = None
    except etree.XMLSyntaxError as error:
        raise StatementError(f"not well-formed XML: {error.msg}") from None


def _begin(holder: Element) -> Statement:
    if holder.getroottree().docinfo.internalDTD is not None:
        raise StatementError("has a DOCTYPE, which no bank statement needs; entities are never resolved")
    own = _Fields(holder, only=("Id", "Acct"))
    return Statement(
        channel=CHANNELS[etree.QName(holder).localname],
        name=tidy(own.text("Id")) or "without an id",
        line=cast(int, holder.sourceline),
        account=own.text("Acct/Id/IBAN", "Acct/Id/Othr/Id") or "",
        currency=own.text("Acct/Ccy"),
    )


class _Fields:
    """The leaves below an element by their paths, without namespaces. One pass beats a search a field."""

    def __init__(self, element: Element, *, only: tuple[str, ...] = (), skip: str = "") -> None:
        self._leaves: dict[str, list[Element]] = {}
        pending = [("", element)]
        for prefix, parent in pending:
            for child in parent.iterchildren(tag=etree.Element):
                name = child.tag.rpartition("}")[2]
                if name == skip or (only and not prefix and name not in only):
                    continue
                if len(child):
                    # Version 08 wraps each party in one more element.
                    pending.append((prefix if name == "Pty" else f"{prefix}{name}/", child))
                else:
                    self._leaves.setdefault(prefix + name, []).append(child)

    def all(self, *paths: str) -> list[Element]:
        return [leaf for path in paths for leaf in self._leaves.get(path, ())]

    def text(self, *paths: str) -> str | None:
        return next((text for leaf in self.all(*paths) if (text := (leaf.text or "").strip())), None)

    def money(self, *paths: str) -> tuple[Decimal, str] | None:
        return next(map(_money, self.all(*paths)), None)

    def signed(self) -> tuple[Decimal, str]:
        money, side = self.money("Amt"), self.text("CdtDbtInd")
        if money is None:
            raise StatementError("Amt: is missing")
        if side not in ("CRDT", "DBIT"):
            raise StatementError("CdtDbtInd: must be CRDT or DBIT")
        return money[0] if side == "CRDT" else -money[0], money[1]

    def day(self, *names: str) -> date:
        text = self.text(*(f"{name}/{form}" for name in names for form in ("Dt", "DtTm")))
        try:
            return date.fromisoformat((text or "")[:10])
        except ValueError:
            raise StatementError(f"{names[0]}: needs a date like 2026-03-31") from None


def _money(leaf: Element) -> tuple[Decimal, str]:
    text = (leaf.text or "").strip()
    if not _AMOUNT.fullmatch(text):
        raise StatementError(f"{etree.QName(leaf).localname}: {text[:30]!r} is not an amount like 1234.50")
    return Decimal(text), leaf.get("Ccy", "EUR").strip()


def _add_balances(statement: Statement, holder: Element) -> None:
    balances: dict[str | None, list[Balance]] = {}
    for fields in map(_Fields, holder.iterchildren("{*}Bal")):
        balance = Balance(*fields.signed(), fields.day("Dt"))
        balances.setdefault(fields.text("Tp/CdOrPrtry/Cd"), []).append(balance)
    # The pages of a long statement open and close with interim balances.
    interim = balances.get("ITBD", [])
    opening = balances.get("OPBD") or balances.get("PRCD")
    if opening is None and len(interim) + ("CLBD" in balances) > 1:
        opening = [interim.pop(0)]
    closing = balances.get("CLBD") or interim
    statement.opening = opening[0] if opening else None
    statement.closing = closing[-1] if closing else None
    if statement.channel == "camt.054":
        summary = _Fields(holder, only=("TxsSummry",))
        for side, name in (("credits", "TtlCdtNtries"), ("debits", "TtlDbtNtries")):
            if total := summary.money(f"TxsSummry/{name}/Sum"):
                statement.stated_sums[side] = total[0]


def _add_entry(statement: Statement, element: Element) -> None:
    entry = _Fields(element, skip="TxDtls")
    if entry.text("Sts", "Sts/Cd") in ("PDNG", "INFO", "FUTR"):
        return
    (amount, currency), day = entry.signed(), entry.day("BookgDt", "ValDt")
    details = [_Fields(transaction) for transaction in element.iterfind("{*}NtryDtls/{*}TxDtls")]
    count = entry.text("NtryDtls/Btch/NbOfTxs") or "1"
    is_batch = len(details) > 1 or count != "1"
    parts = _split(details, amount) if is_batch else None
    if parts or (statement.channel == "camt.054" and not is_batch):
        statement.details.append((day, amount))
    own = details[0] if len(details) == 1 else _Fields(etree.Element("none"))
    for detail, part in parts or [(own, amount)]:
        transaction = _transaction(entry, detail, statement, amount=part, currency=currency, day=day)
        listed_elsewhere = entry.text("AddtlInfInd/MsgNmId") and not (transaction.name or transaction.iban)
        if parts is None and (is_batch or listed_elsewhere):
            transaction = transaction.model_copy(update={"batch": True})
        elif transaction.end_to_end_id:
            transaction = transaction.model_copy(update={"batch_id": None})
        reference = tidy(detail.text("Refs/AcctSvcrRef")) or tidy(entry.text("AcctSvcrRef"))
        statement.entries.append((transaction, reference))


def _split(details: list[_Fields], total: Decimal) -> list[tuple[_Fields, Decimal]] | None:
    """Return a batch's transactions with their amounts, if those add up to the entry."""
    for with_charges in (False, True):
        parts = []
        for detail in details:
            money = detail.money("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt")
            if money is None:
                return None
            side = detail.text("CdtDbtInd") or ("DBIT" if total < 0 else "CRDT")
            amount = money[0] if side == "CRDT" else -money[0]
            parts.append((detail, amount - _charges(detail) if with_charges else amount))
        if parts and sum(amount for _, amount in parts) == total:
            return parts
    return None


def _charges(detail: _Fields) -> Decimal:
    if total := detail.money("Chrgs/TtlChrgsAndTaxAmt"):
        return total[0]
    return sum((_money(leaf)[0] for leaf in detail.all("Chrgs/Amt", "Chrgs/Rcrd/Amt")), Decimal(0))


def _transaction(
    entry: _Fields, detail: _Fields, statement: Statement, *, amount: Decimal, currency: str, day: date
) -> BankEntryBooked:
    reason = tidy(detail.text("RtrInf/Rsn/Cd", "RtrInf/Rsn/Prtry"))
    code = detail.text("BkTxCd/Domn/Fmly/SubFmlyCd") or entry.text("BkTxCd/Domn/Fmly/SubFmlyCd")
    reversal = entry.text("RvslInd") in ("true", "1") or (reason is None and code in RETURN_CODES)
    goes_back = reversal or reason is not None
    # A return keeps the roles of the payment that it undoes, though some banks swap them.
    roles = ("Dbtr", "Cdtr") if (amount > 0) != goes_back else ("Cdtr", "Dbtr")
    parties = [
        (detail.text(f"RltdPties/{role}/Nm"), detail.text(f"RltdPties/{role}Acct/Id/IBAN"))
        for role in roles[: 1 + goes_back]
    ]
    others = [party for party in parties if any(party) and party[1] != statement.account]
    name, iban = (others or parties)[0]
    return new_entry(
        amount=amount,
        currency=currency,
        booked_on=day,
        reference=tidy(_remittance(detail), LONGEST_REFERENCE),
        name=tidy(name),
        iban=tidy(iban),
        mandate_id=tidy(detail.text("Refs/MndtId")),
        end_to_end_id=tidy(detail.text("Refs/EndToEndId")),
        return_reason=reason,
        bank_fee=_fee(detail, -amount) if goes_back and amount < 0 else None,
        reversal=reversal,
        batch_id=tidy(entry.text("NtryDtls/Btch/PmtInfId") or detail.text("Refs/PmtInfId")),
    )


def _fee(detail: _Fields, debited: Decimal) -> Decimal | None:
    instructed = detail.money("AmtDtls/InstdAmt/Amt")
    fee = debited - instructed[0] if instructed and instructed[1] == "EUR" else _charges(detail)
    return fee if 0 < fee < debited else None


def _remittance(detail: _Fields) -> str:
    lines = detail.all("RmtInf/Ustrd", "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/RfrdDocInf/Nb")
    texts = [leaf.text or "" for leaf in lines or detail.all("AddtlTxInf")]
    return "".join(text if len(text) == FULL_REMITTANCE_LINE else f"{text} " for text in texts)
