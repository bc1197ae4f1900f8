"""The QR code that fills in a SEPA transfer (EPC069-12)."""

from decimal import Decimal

import segno

from lieferwerk_shared.config.settings import Supplier

LONGEST_NAME, LONGEST_REFERENCE, LONGEST_BYTES = 70, 140, 331
LEAST, MOST = Decimal("0.01"), Decimal("999999999.99")


def payload(*, supplier: Supplier, amount: Decimal, reference: str) -> bytes | None:
    """Return the code's content, or None for a transfer that the format cannot hold."""
    fields = ["BCD", "002", "1", "SCT", supplier.bic, supplier.name[:LONGEST_NAME], supplier.iban]
    content = "\n".join([*fields, f"EUR{amount:.2f}", "", "", reference]).encode()
    fits = LEAST <= amount <= MOST and len(reference) <= LONGEST_REFERENCE and len(content) <= LONGEST_BYTES
    return content if fits else None


def as_svg(content: bytes) -> str:
    # Readers take any of the eight masks, and trying them all would cost a tenth of an invoice's time.
    code = segno.make_qr(content, error="m", boost_error=False, mode="byte", mask=2)
    return code.svg_inline(border=0, omitsize=True).replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"')
