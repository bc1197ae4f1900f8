import pytest

from lieferwerk_shared.messages.account_requests import FeeCharged
from tests.accounts.office import MANDATE
from tests.letters.reading import letter_text

WHY = {"explanation": "Zwei Lastschriften kamen zurück."}
SAYS = {
    "debit-notice": ["Ab Februar 2025 buchen wir jeden Monat 80,00 € ab", "M-1", "DE98ZZZ09999999999"],
    "claim": ["Umsatzsteuer 19 % 0,62 €", "Wir buchen 3,86 € am 21.01.2025 ab"],
    "payment-returned": [
        "Das Konto ist aufgelöst",
        "3,00 €",
        "buchen wir nichts mehr ab",
        "geringere Kosten",
    ],
    "prepayment-demand": ["§ 14 StromGVV", "Ab dem 01.02.2025", "80,00 €", WHY["explanation"], "entfällt"],
    "prepayment-end": ["Abschlag von 80,00 €"],
    "deposit-demand": ["160,00 € bis zum 21.01.2025", "Basiszinssatz", WHY["explanation"]],
    "deposit-call": ["aus Ihrer Sicherheit von 160,00 €", "bis zum 28.02.2025"],
    "deposit-used": ["Als Sicherheit bleiben 73,14 €"],
    "deposit-release": ["Sicherheit 73,14 €", "Zinsen zum Basiszinssatz"],
    "refund-account-needed": ["Bitte nennen Sie uns Ihre IBAN"],
}


def live_through_every_letter(o):
    o.publish(FeeCharged(contract_id="V-1", kind="reprint"))
    o.tell("prepayment.demanded", ground="reasonable-grounds", **WHY)
    o.tell("prepayment.ended")
    o.tell("prepayment.demanded", ground="reasonable-grounds", **WHY)
    o.tell("deposit.demanded", **WHY)
    o.tell("payment.returned", payment_id=o.pay(50), bank_fee="3.00", reason="AC04")
    o.pay(160, "Sicherheit")
    o.on("2025-02-10").tell("deposit.called")
    o.on("2025-03-10").tell("deposit.released")
    o.tell("credit.granted", amount="200.00", reason="Kulanz")
    o.finish_day()


@pytest.mark.parametrize("kind", SAYS)
def test_each_letter_says_what_it_must(office, kind):
    o = office(contract={"mandate": MANDATE})
    live_through_every_letter(o)
    text = letter_text(o, kind)
    assert [phrase for phrase in SAYS[kind] if phrase not in text] == [], text


def test_flat_damages_allow_proof_of_a_smaller_loss(office):
    o = office()
    o.tell("fee.ordered", kind="collection")
    text = letter_text(o, "claim")
    assert "Bitte zahlen Sie 62,67 €" in text and "wesentlich geringere Kosten" in text
    assert "Umsatzsteuer 0" not in text
