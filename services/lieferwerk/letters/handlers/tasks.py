"""What `letters` needs a clerk for."""

from datetime import date

from lieferwerk.letters.energy_mix import FILE_NAME, read_energy_mix, year_to_disclose
from lieferwerk.letters.service import service
from lieferwerk_shared.config.settings import Supplier
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.runtime import Transaction

EMAIL_REFUSED, E_INVOICE_ON_PAPER, ENERGY_MIX = "email-refused", "e-invoice-on-paper", "energy-mix"


class MixExpires(Timer, type="energy-mix.expires"):
    pass


def email_refused(tx: Transaction, contract_id: str, *, cause: str) -> None:
    text = f"Eine E-Mail war nicht zustellbar ({cause}) und ging per Post. Bitte die Adresse klären."
    tx.raise_task(EMAIL_REFUSED, contract_id, text, contract_id=contract_id)


def e_invoice_on_paper(tx: Transaction, contract_id: str, *, number: str) -> None:
    text = (
        f"Die Rechnung {number} muss als E-Rechnung übermittelt werden (§ 14 Abs. 2 UStG), ging aber nur"
        " per Post. Bitte die PDF-Datei elektronisch zustellen und eine E-Mail-Adresse hinterlegen."
    )
    tx.raise_task(E_INVOICE_ON_PAPER, contract_id, text, contract_id=contract_id)


@service.on
def note_new_address(tx: Transaction, contract: Contract) -> None:
    if tx.replaced_contract is None:
        return
    before, now = tx.replaced_contract.customer, contract.customer
    if before.delivery == "email" and (before.email, before.delivery) != (now.email, now.delivery):
        tx.close_task(EMAIL_REFUSED, contract.contract_id)
    if now.email and not before.email:
        tx.close_task(E_INVOICE_ON_PAPER, contract.contract_id)


@service.on
def mix_expires(tx: Transaction, _timer: MixExpires) -> None:
    watch_energy_mix(tx)


def watch_energy_mix(tx: Transaction) -> None:
    """Ask for new figures whenever those on the invoices are examples or too old."""
    year, needed = tx.config.derived(read_energy_mix).year, year_to_disclose(tx.today)
    if year is None and tx.config.supplier.name == Supplier.model_fields["name"].default:
        return  # The invented supplier may show invented figures.
    if year is not None and year >= needed:
        tx.close_task(ENERGY_MIX, "figures")
        tx.schedule(MixExpires(), date(year + 2, 7, 1))
        return
    shown = f"die Werte von {year}" if year else "Beispielwerte"
    text = (
        f"Die Stromkennzeichnung auf den Rechnungen zeigt {shown}; verlangt sind mindestens die von {needed}"
        f" (§ 42 Abs. 1 EnWG). Bitte in {FILE_NAME} eintragen und den Dienst neu starten."
    )
    tx.raise_task(ENERGY_MIX, "figures", text)


service.on_start = watch_energy_mix
