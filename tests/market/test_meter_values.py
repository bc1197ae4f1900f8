from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from lieferwerk.market.meter_values import MOST_CURVE_VALUES
from lieferwerk_shared.messages.envelope import LARGEST_INBOUND_BYTES, Message
from lieferwerk_shared.messages.market_commands import ConfigurationAssigned
from lieferwerk_shared.messages.reading_results import ReadingAccepted, ReadingRejected
from lieferwerk_shared.messages.readings import CurveSubmitted, ReadingSubmitted, SubmissionCancelled
from tests.harness import malo, recorded_contract
from tests.market import wire
from tests.market.conftest import MONDAY
from tests.market.wire import MELO, METERS, curve, deliver, mscons, reading, register

START = datetime(2026, 12, 19, 23, tzinfo=UTC)
USED_FOR = "DTM+7:202612192300?+00:303"
NOVEMBER = "DTM+163:202610312300?+00:303", "DTM+164:202611302300?+00:303"
BY_CONFIGURATION = "\nRFF+AGK:K-1"


def file(*bodies):
    return wire.interchange("MSCONS", *bodies, sender=METERS)


def withdrawal(document):
    return file(mscons("13006", "", "").replace("RFF+Z13", f"RFF+ACW:{document}\nRFF+Z13"))


@pytest.mark.parametrize(
    ("registers", "values"),
    [
        ({"1.8.0": "30,5", "2.8.0": "7"}, {"total": Decimal("30.5")}),
        ({"1.8.0": "30", "1.8.1": "20", "1.8.2": "10"}, {"ht": 20, "nt": 10}),
        ({"1.8.0": "30", "1.8.1": "20", "1.8.2": "6", "1.8.3": "4"}, {"total": 30}),
        ({"1.8.1": "20"}, {"total": 20}),
    ],
)
def test_the_registers_of_a_meter_make_one_reading(registers, values):
    lines = "".join(register(obis, f"220:{value}", USED_FOR) for obis, value in registers.items())
    (data,) = wire.said(file(mscons("13017", f"+{MELO}\nRFF+MG:Z1", lines)))
    assert (data.melo_id, data.meter_number, data.values) == (MELO, "Z1", values)
    assert data.total == (30 if "ht" in values else None)
    assert data.read_at.isoformat() == "2026-12-20T00:00:00+01:00"


def test_a_reading_at_a_meter_change_has_the_time_of_the_change():
    lines = register("1.8.0", "220:0", USED_FOR, "DTM+60:202612190930?+00:303")
    (data,) = wire.said(file(mscons("13017", f"+{MELO}\nRFF+MG:Z2", lines)))
    assert (data.installed, data.read_at.isoformat()) == (True, "2026-12-19T10:30:00+01:00")


def test_a_quantity_adds_up_its_tariffs_and_ends_the_day_before_its_end():
    lines = register("1.9.1", "220:200.5", *NOVEMBER) + register("1.9.2", "67:100", *NOVEMBER)
    (data,) = wire.said(file(mscons("13019", f"+{malo()}", lines)))
    assert (data.first_day, data.last_day) == (date(2026, 11, 1), date(2026, 11, 30))
    assert (data.kwh, data.nt_kwh, data.status, data.correction) == (
        Decimal("300.5"),
        100,
        "substitute",
        False,
    )


def test_a_delivery_note_and_a_correction_are_marked_as_such():
    note = mscons("13019", f"+{malo()}", register("1.9.0", "Z31:300", *NOVEMBER), category="Z41")
    correction = mscons("13019", f"+{MELO}", register("1.9.0", "67:-12", *NOVEMBER))
    first, second = wire.said(file(note, correction))
    assert (first.origin, second.correction, second.kwh) == ("grid-operator", True, -12)


def test_a_missing_value_of_a_curve_is_a_gap_and_a_long_gap_begins_a_new_curve():
    first, second = wire.said(file(curve(START, ["220:1,5", None, "Z18:2", *[None] * 97, "220:3"])))
    assert (first.kwh, first.status) == ([Decimal("1.5"), None, 2], ["measured", None, "provisional"])
    assert (second.start, second.kwh, second.status) == (START + timedelta(hours=25), [3], None)


def test_times_without_an_offset_run_on_through_the_hour_that_october_repeats():
    clock = [f"20261025{time}:203" for time in ("0100", "0130", "0200", "0230", "0200", "0230", "0300")]
    values = [f"QTY+220:{n}\nDTM+163:{clock[n]}\nDTM+164:{clock[n + 1]}" for n in range(6)]
    (data,) = wire.said(
        file(mscons("13025", f"+{malo()}", "\n".join(["LIN+1", "PIA+5+1-1?:1.29.0", *values])))
    )
    assert (data.start, data.minutes, data.kwh) == (
        datetime(2026, 10, 24, 23, tzinfo=UTC),
        30,
        [0, 1, 2, 3, 4, 5],
    )


def test_a_long_curve_is_cut_into_messages_that_fit():
    first, second = wire.said(file(curve(START, ["Z18:999999999999.999999"] * (MOST_CURVE_VALUES + 1))))
    assert len(Message(first, "id", "source").encode()) < LARGEST_INBOUND_BYTES
    assert (second.start, len(second.kwh)) == (START + MOST_CURVE_VALUES * timedelta(minutes=15), 1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("220:2", "220:1e3", "'1e3' is not a number"),
        ("220:2", "220:-2", "-2 is negative"),
        ("220:2", "220:2:KWT", "the unit 'KWT' is not kWh"),
        ("220:2", "999:2", "the qualifier '999' is unknown"),
        ("163:202612192315", "163:202612192300", "two values cover 2026-12-19 23:00 UTC"),
        ("164:202612192330", "164:202612192315", "does not end after it begins"),
        ("164:202612192330", "164:202613192330", "DTM+164: '202613192330+00' is no date"),
        ("1.29.0", "2.29.0", "is not electricity drawn"),
        (malo(), "51000000010", "wrong check digit"),
        (f"+{malo()}", "", "names no location"),
    ],
)
def test_a_faulty_message_is_named_and_its_neighbour_is_read(old, new, cause):
    sound = curve(START, ["220:1", "220:2"])
    fault, neighbour = wire.said(file(sound.replace(old, new), sound))
    assert "message 1: " in fault and cause in fault
    assert neighbour.kwh == [1, 2]


def test_values_for_a_known_metering_location_are_keyed_by_its_market_location(market):
    market.publish(recorded_contract(melo_id=MELO))
    deliver(market, file(reading()))
    assert [message.subject for message in market.messages(ReadingSubmitted)] == [malo()]


def test_values_for_an_unknown_configuration_wait_until_a_clerk_names_the_location(market):
    deliver(market, file(reading(1, location=BY_CONFIGURATION), reading(2, location=BY_CONFIGURATION)))
    (task,) = market.open_tasks("unknown-configuration")
    assert market.published(ReadingSubmitted) == []

    market.send(task.actions[0].type, task.actions[0].data, malo_id=malo())
    deliver(market, file(reading(3, location=BY_CONFIGURATION)))

    assert [(r.malo_id, r.values["total"]) for r in market.published(ReadingSubmitted)] == [
        (malo(), n) for n in (1, 2, 3)
    ]
    assert market.open_tasks() == []


def test_a_configuration_is_learned_from_the_malo_option_and_from_master_data(market):
    deliver(market, file(reading(1, location=BY_CONFIGURATION)), malo=malo())
    deliver(market, wire.utilmd("E03", f"IDE+24+V1\nLOC+Z16+{malo(2)}\nRFF+Z13:55999\nSEQ+Z20\nRFF+AGK:K-2"))
    deliver(market, file(reading(2, location=BY_CONFIGURATION), reading(3, location="\nRFF+AGK:K-2")))
    assert [r.malo_id for r in market.published(ReadingSubmitted)] == [malo(), malo(), malo(2)]


def test_a_withdrawal_without_a_location_takes_back_the_message_that_it_names(market):
    deliver(market, file(curve(START, ["220:1"], document="A"), curve(START, ["220:2"], document="B")))
    deliver(market, withdrawal("A"))
    deliver(market, withdrawal("A"))
    (cancelled,) = market.published(SubmissionCancelled)
    assert (cancelled.malo_id, cancelled.submission_id) == (malo(), market.messages(CurveSubmitted)[0].id)


def test_values_that_were_withdrawn_before_they_came_or_while_they_waited_never_count(market):
    deliver(market, withdrawal("A"))
    deliver(market, file(reading(document="A"), reading(location=BY_CONFIGURATION, document="B")))
    deliver(market, withdrawal("B"))
    market.publish(ConfigurationAssigned(configuration_id="K-1", malo_id=malo()))
    assert market.published(ReadingSubmitted | SubmissionCancelled) == []


def test_metering_accepts_a_meter_change_and_drops_a_withdrawn_reading(stage):
    both = stage("market", "metering", start=MONDAY)
    both.publish(recorded_contract(melo_id=MELO, first_day=date(2026, 1, 1)))
    changed = "DTM+7:202606302200?+00:303", "DTM+60:202606300930?+00:303"
    old, new = (
        mscons("13017", f"+{MELO}\nRFF+MG:{meter}", register("1.8.0", f"220:{value}", *changed))
        for meter, value in (("1TST0000000001", 11500), ("NEW", 0))
    )
    deliver(both, file(new, old, reading(1400, location=f"+{MELO}\nRFF+MG:NEW", document="A")))
    ids = [message.id for message in both.messages(ReadingSubmitted)]
    assert {result.submission_id for result in both.published(ReadingAccepted)} == set(ids)

    deliver(both, withdrawal("A"))
    assert [result.submission_id for result in both.published(ReadingRejected)] == ids[2:]
    assert both.dead_letters() == []
