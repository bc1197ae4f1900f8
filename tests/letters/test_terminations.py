import pytest

from lieferwerk_shared.messages.letter_requests import LetterRequested
from tests.harness import recorded_contract
from tests.letters.reading import letter_text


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
