from datetime import date

import pytest

from lieferwerk.letters.documents import requested_document
from lieferwerk_shared.config import load_config
from lieferwerk_shared.messages.letter_requests import LetterRequested
from tests.harness import recorded_contract
from tests.letters.reading import letter_text, pages_of


@pytest.mark.parametrize(
    ("tariff", "ground"), [("ewag-household", "§ 21 StromGVV"), ("egtf-n2025", "Stromlieferbedingungen")]
)
def test_a_termination_for_default_and_its_warning_name_their_ground(stage, tariff, ground):
    s = stage("letters")
    s.publish(recorded_contract(tariff=tariff))
    debt = {"total": "300.00", "claims": [], "period": "2 Wochen"}
    for kind, facts in (("termination-warning", debt), ("termination-for-default", {"theft": False})):
        s.publish(
            LetterRequested(letter_id=kind, contract_id="V-1", contract_version=1, kind=kind, facts=facts)
        )
        assert ground in letter_text(s, kind)
    assert "Gefahr für Leib oder Leben" in letter_text(s, "termination-warning")


@pytest.mark.parametrize("count", range(4))
def test_the_closing_never_has_a_page_to_itself(count):
    config = load_config()
    claims = [{"text": "Abschlag", "due": "2026-02-01", "amount": "100.00"}] * count
    facts = {"total": "300.00", "as_of": "2026-03-01", "claims": claims, "period": "2 Wochen"}
    request = LetterRequested(
        letter_id="1", contract_id="V-1", contract_version=1, kind="termination-warning", facts=facts
    )
    document = requested_document(config, recorded_contract(), request, today=date(2026, 3, 1))
    last_page = pages_of(document.pdf(config, for_screen=False))[-1]
    assert "Freundliche Grüße" in last_page and "Bundesnetzagentur" in last_page
