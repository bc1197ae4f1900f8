from datetime import date

import pytest

from lieferwerk.market.edifact.segments import Segment, Separators
from lieferwerk.market.parties import nad, party_in
from lieferwerk_shared.messages import market_in
from lieferwerk_shared.messages import market_out as out
from lieferwerk_shared.messages.market_log import InterchangeSent
from lieferwerk_shared.messages.utilmd import Party, own_transaction_id
from tests.harness import malo
from tests.market import wire
from tests.market.conftest import MONDAY
from tests.market.handbook import sent
from tests.market.wire import GRID, RIVAL, aperak, deliver, utilmd

ID = own_transaction_id(malo_id=malo(), day=MONDAY, number=1)
HOME = {"street": "Beispielweg 7a", "postcode": "01917", "city": "Kamenz"}
CUSTOMER = Party(name="Erika Muster", address=HOME)
ABOUT = {"transaction_id": ID, "partner": GRID, "malo_id": malo()}
JUNE_30, JULY_1, MIDNIGHT = date(2027, 6, 30), date(2027, 7, 1), "202706302200+00:303"
GROUP = "11XBEISPIEL----X"
REGISTRATION = out.RegistrationSent(
    **ABOUT, first_day=JULY_1, reason="E03", balancing_group=GROUP, household=True, customer=CUSTOMER
)


def answer(model, accepted, code, tree, reason, **more):
    return model(**ABOUT, refers_to="THEIRS", accepted=accepted, code=code, tree=tree, reason=reason, **more)


def refused_termination(code, **more):
    return answer(out.TerminationAnswerSent, False, code, "E_0614", "E03", **more)


# Beside what the table always requires, each lists the segments that it requires on a condition.
TRANSACTIONS = [
    (
        REGISTRATION,
        f"55001 DTM+92:{MIDNIGHT} STS+7++E03+ZW4 LOC+Z16+{malo()} CAV+ZV4:::{GROUP} CCI+++Z15 SEQ+ZH0+1",
    ),
    (REGISTRATION.model_copy(update={"location": "dormant"}), f"55001 STS+7++E03+ZAP LOC+Z22+{malo()}"),
    (
        out.DeregistrationSent(**ABOUT, reason="ZT5", last_day=JUNE_30),
        f"55004 DTM+93:{MIDNIGHT} LOC+Z16+{malo()}",
    ),
    (out.DeregistrationSent(**ABOUT, reason="ZH2", first_day=JULY_1), f"55004 DTM+92:{MIDNIGHT}"),
    (
        answer(out.GridDeregistrationAnswerSent, True, "A10", "E_0609", "Z33", last_day=JUNE_30),
        f"55008 DTM+93:{MIDNIGHT} DTM+206:{MIDNIGHT} RFF+TN:THEIRS",
    ),
    (
        answer(out.GridDeregistrationAnswerSent, False, "A04", "E_0609", "Z33", text="bewohnt"),
        "55009 FTX+ACB+++bewohnt",
    ),
    (
        answer(out.ReleaseAnswerSent, True, "A36", "E_0624", "E03", last_day=JUNE_30),
        f"55011 DTM+93:{MIDNIGHT} STS+E01++A36:E_0624",
    ),
    (
        answer(out.ReleaseAnswerSent, False, "A35", "E_0624", "E03", text="gebunden"),
        "55012 STS+E01++A35:E_0624",
    ),
    (
        answer(
            out.DefaultSupplyAnswerSent,
            True,
            "A09",
            "E_0615",
            "ZT6",
            first_day=JULY_1,
            supply="substitute",
            balancing_group=GROUP,
            customer=CUSTOMER,
        ),
        "55014 CCI+Z36++ZC9 NAD+Z09+++Muster:Erika::::Z01",
    ),
    (
        answer(
            out.DefaultSupplyAnswerSent,
            True,
            "A09",
            "E_0615",
            "Z36",
            first_day=MONDAY,
            last_day=JUNE_30,
            end_reason="E01",
            supply="basic",
            balancing_group=GROUP,
        ),
        f"55014 DTM+93:{MIDNIGHT} STS+7++Z36+ZW4+E01 CCI+Z36++ZD0",
    ),
    (answer(out.DefaultSupplyAnswerSent, False, "A99", "E_0615", "Z36"), "55015 FTX+ACB+++Sonstiges"),
    (out.TerminationSent(**ABOUT, last_day=JUNE_30, fixed=True), f"55016 DTM+93:{MIDNIGHT} LOC+Z16+{malo()}"),
    (
        out.TerminationSent(**ABOUT | {"partner": RIVAL}, last_day=JUNE_30, fixed=False),
        f"55016 DTM+471:{MIDNIGHT} NAD+MR+{RIVAL}::9",
    ),
    (
        answer(
            out.TerminationAnswerSent,
            True,
            "A09",
            "E_0614",
            "E03",
            last_day=JUNE_30,
            fixed=False,
            previous_year_kwh="2499.5",
        ),
        f"55017 DTM+471:{MIDNIGHT} QTY+Z09:2500:KWH",
    ),
    (refused_termination("A04", confirmed_last_day=JUNE_30), f"55018 DTM+Z05:{MIDNIGHT}"),
    (
        refused_termination(
            "A06", next_possible_last_day=JUNE_30, notice={"length": "4 weeks", "to": "term-end"}
        ),
        f"55018 DTM+157:{MIDNIGHT} DTM+Z01:04WT:Z01 DTM+Z10:{MIDNIGHT}",
    ),
    (out.CancellationSent(**ABOUT, cancels="OURS", category="E01"), "55022 STS+7++E05 RFF+ACW:OURS"),
    (answer(out.CancellationAnswerSent, True, "E15", "S_0086", "E05", category="E35"), f"55023 BGM+E35+{ID}"),
    (
        answer(out.CancellationAnswerSent, False, "E14", "S_0087", "E05", category="E02"),
        "55024 FTX+ACB+++Sonstiges",
    ),
]


def send(stage, transaction):
    stage.publish(transaction, key=malo())
    wire.release(stage)
    return stage.published(InterchangeSent)[-1].reference


def failures(stage):
    return [
        (failed.transaction_id, failed.cause, failed.code)
        for failed in stage.published(market_in.TransmissionFailed)
    ]


@pytest.mark.parametrize("start", [date(2026, 9, 30), MONDAY])
def test_every_transaction_follows_the_handbook_of_its_day(stage, start):
    market = stage("market", start=start)
    for number, (transaction, _) in enumerate(TRANSACTIONS):
        send(market, transaction.model_copy(update={"transaction_id": f"{ID}{number}"}))
    for number, (lines, (_, expected)) in enumerate(zip(sent(market, "UTILMD"), TRANSACTIONS, strict=True)):
        assert set(f"RFF+Z13:{expected}".replace(ID, f"{ID}{number}").split()) <= set(lines)


@pytest.mark.parametrize(
    ("party", "written"),
    [
        (CUSTOMER, "Muster:Erika::::Z01+Beispielweg::7a+Kamenz++01917+DE'"),
        (Party(name="Dr. Anna Lena von der Muster"), "von der Muster:Anna Lena:::Dr.:Z01'"),
        (Party(name="Muster"), "Muster:::::Z01'"),
        (Party(name="O'Test + Söhne: wer?", firm=True), "O?'Test ?+ Söhne?: wer??:::::Z02'"),
        (
            Party(name="A B", address=HOME | {"street": "Straße des 17. Juni 12-14"}),
            "B:A::::Z01+Straße des 17. Juni::12-14+Kamenz++01917+DE'",
        ),
    ],
)
def test_names_and_addresses_are_split_and_joined_again(party, written):
    segment = nad("Z04", party, party.address)
    assert segment == f"NAD+Z04+++{written}"
    assert party_in(Segment(Separators().tokenize(segment.encode("latin-1"))[:-1])) == party


def test_a_customers_text_stays_text_within_the_fields(market):
    address = {"street": "Ż" * 200 + " 1", "postcode": "0" * 30, "city": "x'UNZ+1+" * 20}
    send(
        market,
        REGISTRATION.model_copy(update={"customer": Party(name="Łucja " + "?'" * 200, address=address)}),
    )
    (lines,) = sent(market, "UTILMD")
    assert lines[-4] == "NAD+Z09+++" + "?'" * 35 + ":Lucja::::Z01"


def test_each_transaction_of_a_message_is_read_and_acknowledged_on_its_own(market):
    release = f"""IDE+24+V1\nDTM+93:202706302200?+00:303\nDTM+154:20261221:102\nSTS+7++E01+ZW4
        LOC+Z16+{malo()}\nRFF+Z13:55010\nNAD+Z09+++Neu:Nora::::Z01\nNAD+VY+{RIVAL}::9"""
    deliver(market, utilmd("E02", release, release.replace("V1", "V2").replace("DTM+93", "DTM+92")))

    (request,) = market.published(market_in.ReleaseRequested)
    assert (request.transaction_id, request.partner, request.last_day, request.registered_on) == (
        "V1",
        GRID,
        JUNE_30,
        MONDAY,
    )
    assert (request.customer.name, request.new_supplier, request.received_at) == (
        "Nora Neu",
        RIVAL,
        market.world.clock.now(),
    )
    (lines,) = sent(market, "APERAK")
    assert [line for line in lines if line.startswith(("RFF+TN", "ERC"))] == [
        "RFF+TN:V1",
        "ERC+Z29",
        "RFF+TN:V2",
    ]


def test_an_answer_reaches_its_location_and_counts_as_the_acknowledgement(market):
    send(market, REGISTRATION)
    deliver(market, utilmd("E01", f"IDE+24+V1\nSTS+7++E03\nSTS+E01++A51:E_0623\nRFF+Z13:55002\nRFF+TN:{ID}"))
    market.finish_day()
    assert [message.subject for message in market.messages(market_in.RegistrationAnswered)] == [malo()]
    assert failures(market) == []


def test_a_transaction_goes_out_again_only_after_it_has_failed(market):
    first = send(market, REGISTRATION)
    assert send(market, REGISTRATION) == first
    deliver(market, aperak(first, "ERC+Z10"))
    second = send(market, REGISTRATION)
    deliver(market, aperak(first, "ERC+Z10"))
    deliver(market, aperak(second))
    market.finish_day()
    assert len(sent(market, "UTILMD")) == 2 and failures(market) == [(ID, "aperak", "Z10")]


def test_silence_and_an_unwritable_transaction_are_reported_to_switching(market):
    market.publish(out.DeregistrationSent(**ABOUT | {"transaction_id": f"{ID}0"}, reason="ZT5"))
    send(market, REGISTRATION)
    market.finish_day()
    assert failures(market) == [(f"{ID}0", "unsendable", None), (ID, "unacknowledged", None)]


def test_a_wrong_check_digit_is_blamed_on_the_segment_of_the_location(market):
    request = (
        f"IDE+24+V1\nDTM+93:{MIDNIGHT.replace('+', '?+')}\nSTS+7++E03+ZW4\nLOC+Z16+51000000010\nRFF+Z13:55016"
    )
    [fault] = deliver(market, utilmd("E35", request, sender=RIVAL))
    assert "transaction V1: LOC: " in fault and "wrong check digit" in fault
    (lines,) = sent(market, "APERAK")
    assert {"ERC+Z35", "FTX+Z02+++LOC"} <= set(lines)
