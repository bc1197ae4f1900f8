"""Gathers debits and refunds into SEPA files, and hands each to the bank folder exactly once."""

from datetime import date, timedelta
from decimal import Decimal

from sqlmodel import col, select

from lieferwerk.accounts import transfers
from lieferwerk.accounts.service import service
from lieferwerk.accounts.store import BANK_KEY, SEPA_RUN, OrderRow
from lieferwerk_shared.domain.money import from_cents, to_cents
from lieferwerk_shared.messages.accounts import SepaFileWritten, TransferKind
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.runtime import Transaction, handover

FOLDER = "bank"
PREFIXES = {"debit": "LS-", "refund": "GS-"}
GATHER_FOR = timedelta(minutes=30)
MOST_IN_A_FILE = 5000


class FileDue(Timer, type="sepa-file.due"):
    pass


class FileStaged(Timer, type="sepa-file.staged"):
    name: str
    kind: TransferKind
    count: int
    total: Decimal


def order(
    tx: Transaction,
    kind: TransferKind,
    contract: Contract,
    *,
    end_to_end_id: str,
    amount: Decimal,
    day: date,
    name: str,
    iban: str,
    text: str,
) -> None:
    mandate = contract.mandate if kind == "debit" else None
    tx.insert(
        OrderRow,
        end_to_end_id=end_to_end_id,
        kind=kind,
        contract_id=contract.contract_id,
        day=day,
        name=name,
        iban=iban,
        amount_cents=to_cents(amount),
        text=text,
        mandate_id=mandate and mandate.id,
        mandate_signed_on=mandate and mandate.signed_on,
        batch_id="",
    )
    # The lock that `edit` takes keeps a file's timer from missing a row that is not yet committed.
    run = tx.edit(SEPA_RUN, BANK_KEY)
    if run.due_at is None or run.due_at < tx.now:
        run.due_at = tx.now + GATHER_FOR
        tx.schedule(FileDue(), run.due_at, key=BANK_KEY)


@service.on
def write_file(tx: Transaction, _: FileDue) -> None:
    # Imported late: most runs of the service never write a file.
    from lieferwerk.accounts import sepa

    run = tx.edit(SEPA_RUN)
    run.due_at = None
    unfiled = select(OrderRow).where(OrderRow.batch_id == "")
    ordering = col(OrderRow.day), col(OrderRow.kind), col(OrderRow.contract_id), col(OrderRow.end_to_end_id)
    rows = tx.select(unfiled.order_by(*ordering).limit(MOST_IN_A_FILE))
    if not rows:
        return
    kind, day = rows[0].kind, rows[0].day
    rows = [row for row in rows if (row.kind, row.day) == (kind, day)]
    if kind == "debit":
        day = transfers.collection_day(day, today=tx.today)
    day = max(day, transfers.BANK_DAYS.on_or_after(tx.today))
    run.files += 1
    batch_id = f"{PREFIXES[kind]}{run.files:08}"
    listed = [sepa.Transfer(*(getattr(row, field) for field in sepa.Transfer._fields)) for row in rows]
    content = sepa.write(kind, listed, batch_id=batch_id, day=day, supplier=tx.config.supplier, now=tx.now)
    name = f"{day}-{kind}s-{run.files:06}.xml"
    handover.stage(tx.config.data_dir / FOLDER, name, content)
    for row in rows:
        tx.replace(OrderRow, **{**row._asdict(), "batch_id": batch_id})
    total = from_cents(sum(row.amount_cents for row in rows))
    tx.schedule(FileStaged(name=name, kind=kind, count=len(rows), total=total), tx.now, name=name)
    tx.schedule(FileDue(), tx.now)


@service.on
def release_file(tx: Transaction, staged: FileStaged) -> None:
    handover.release(tx.config.data_dir / FOLDER, staged.name)
    tx.publish(
        SepaFileWritten(
            kind=staged.kind, file=f"{FOLDER}/{staged.name}", count=staged.count, total=staged.total
        )
    )
