from contextlib import suppress
from datetime import UTC, date, datetime
from io import BytesIO
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lieferwerk.market.edifact import scanner, versions, writing
from lieferwerk.market.edifact.dates import moment_of
from lieferwerk.market.edifact.explaining import explain
from lieferwerk.market.edifact.faults import Rejection, SyntaxCode
from lieferwerk.market.edifact.interchanges import messages, survey
from lieferwerk.market.edifact.segments import Segment, Separators
from tests.market import wire

SOUND = wire.interchange("MSCONS", wire.reading(document="D"), reference="R")
OTHERS = [
    wire.ordrsp("19116", "ON:X", "A08+E_0470"),
    wire.aperak("R", "ERC+Z10"),
    wire.interchange("MSCONS", wire.curve(datetime(2026, 1, 1, tzinfo=UTC), ["220:1", "67:2"])),
]
LATIN = st.characters(min_codepoint=32, max_codepoint=126) | st.sampled_from("äöüé?????''::++")
ELEMENTS = st.lists(st.lists(st.text(LATIN, max_size=8), min_size=1, max_size=3), min_size=1, max_size=3)


def bodies(content):
    file = BytesIO(content)
    found = []
    for interchange in survey(file):
        assert interchange.fault is None
        for start, end in pairwise(interchange.cuts):
            for message in messages(file, interchange.separators, start, end):
                found.append([segment.elements for segment in message.body][1:-1])
    return found


def text_of(written, encoding="latin-1"):
    return bodies(wire.interchange("MSCONS", "FTX+X").replace(b"FTX+X", f"FTX+{written}".encode(encoding)))[
        0
    ][0][1:]


@settings(max_examples=300)
@given(
    st.lists(ELEMENTS, max_size=4),
    st.permutations(":+?'*|!~#^]\\-\x1d\x01§"),
    st.sampled_from(["", "\n", "\r\n", "\r\n  "]),
    st.none() | st.integers(10, 80),
)
def test_any_text_comes_back_under_any_separators_and_line_breaks(segments, signs, gap, column):
    component, element, release, end = signs[:4]

    def escaped(text):
        return "".join(release + sign if sign in signs[:4] else sign for sign in text)

    body = [[["FTX"], *elements] for elements in segments]
    whole = [
        [["UNB"], ["UNOC", "3"], ["A"], ["B"], ["261221", "0700"], ["R"]],
        *([["UNH"], ["1"], ["MSCONS"]], *body, [["UNT"], [str(len(body) + 2)], ["1"]]),
        [["UNZ"], ["1"], ["R"]],
    ]
    text = "".join(
        element.join(component.join(map(escaped, parts)) for parts in s) + end + gap for s in whole
    )
    if column:
        text = "\n".join(text[start : start + column] for start in range(0, len(text), column))
    assert bodies(f"UNA{component}{element},{release} {end}{gap}{text}".encode("latin-1")) == [body]


@given(st.lists(st.text(max_size=12).map(lambda text: f"a{text}z"), min_size=1, max_size=4))
def test_whatever_is_written_is_one_segment_in_unoc_and_reads_the_same_in_pydifact(texts):
    envelope = writing.Envelope(wire.US, wire.GRID, "R", datetime(2026, 12, 21, tzinfo=UTC))
    content = envelope.around("UTILMD", [[writing.segment("FTX", "ACB", texts)]])
    expected = [["FTX"], ["ACB"], [writing.in_unoc(text) for text in texts]]
    assert wire.segments_of(content)[2:-2] == [expected]
    assert all(32 <= byte < 127 or byte >= 160 for byte in content)


@settings(max_examples=400)
@given(st.data())
def test_no_bytes_crash_the_reader(data):
    content = bytearray(data.draw(st.sampled_from([b"", SOUND, *OTHERS])))
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(content)))
        scrap = data.draw(
            st.binary(max_size=12) | st.sampled_from([b"?", b"'", b"UNA", b"UNB+UNO", b"'UNT", b"9"])
        )
        content[start : start + data.draw(st.integers(0, 6))] = scrap
    assert wire.said(bytes(content))
    assert all(line.isprintable() for line in explain(BytesIO(content)) if isinstance(line, str))


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("a??", [["a?"]]),
        ("a??+b", [["a?"], ["b"]]),
        ("a???+b", [["a?+b"]]),
        ("a????:b", [["a??", "b"]]),
        ("a???'UNT?+3", [["a?'UNT+3"]]),
        ("wh?y", [["why"]]),
    ],
)
def test_release_characters_pair_up_from_the_left(written, read):
    assert text_of(written) == read


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_umlauts_are_read_in_either_encoding(encoding):
    assert text_of("Müller-Weiß 5 €", encoding) == [["Müller-Weiß 5 €"]]


def test_a_space_as_release_character_means_that_there_is_none():
    assert Separators(b":+.  '").tokenize(b"FTX+why? not'") == "FTX\x1dwhy? not\x1c"


@pytest.mark.parametrize(
    "saved",
    [
        b"\xef\xbb\xbf" + SOUND,
        SOUND[9:],
        b"\r\n\r\n" + SOUND.replace(b"'", b"'\r\n\t") + b"\x1a",
        SOUND.replace(b"'", b"\n"),
        SOUND + b"\0" * 1000,
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(saved):
    assert wire.said(saved) == wire.said(SOUND)


def test_each_interchange_of_a_file_has_its_own_separators_and_its_own_fate():
    other = SOUND.translate(bytes.maketrans(b":+'", b"|*~")).replace(b"1?|1", b"1:1").replace(b"?*", b"+")
    first, broken, second, third = wire.said(SOUND + SOUND[:-20] + b"\n" + other + SOUND[9:])
    assert first == second == third == wire.said(SOUND)[0]
    assert "UNT" in broken


def test_a_message_may_lie_across_any_edge_of_the_window(monkeypatch):
    for size in range(1, 40):
        monkeypatch.setattr(scanner, "_READ_BYTES", size)
        assert len(bodies(SOUND * 2)) == 2


@pytest.mark.parametrize(
    ("old", "new", "code", "named"),
    [
        (b"UNT+15+1", b"UNT+14+1", SyntaxCode.WRONG_COUNT, "message 1, segment 15 UNT: it counts '14'"),
        (b"UNT+15+1", b"UNT+15+2", SyntaxCode.REFERENCES_DIFFER, "segment 15 UNT"),
        (b"UNT+15+1'", b"", SyntaxCode.MISSING, "message 1, segment UNT: it is missing"),
        (b"UNZ+1+R", b"UNZ+2+R", SyntaxCode.WRONG_COUNT, "segment UNZ: it counts '2' messages"),
        (b"UNZ+1+R", b"UNZ+1+S", SyntaxCode.REFERENCES_DIFFER, "segment UNZ"),
        (b"UNZ+1+R'", b"", SyntaxCode.MISSING, "segment UNZ: it is missing"),
        (b"UNZ+1+R'", b"UNZ+1+R", SyntaxCode.MISSING, "segment UNZ: it has no end"),
        (b"NAD+DP", b"NAD+D'P", SyntaxCode.NOT_SUPPORTED_HERE, "segment 9: it has no tag"),
        (b"NAD+DP", b"NAD+D\x07", SyntaxCode.INVALID_CHARACTER, "segment 8 NAD"),
        (b"UNOC", b"UNOE", SyntaxCode.UNSUPPORTED_SYNTAX, "segment UNB"),
        (b"UNA:+", b"UNA++", SyntaxCode.INVALID_SERVICE_CHARACTER, "segment UNA"),
        (b"0700+R'", b"0700+R++++++1'", SyntaxCode.TEST_NOT_SUPPORTED, "marked as a test"),
    ],
)
def test_a_fault_names_its_segment_and_voids_the_interchange(old, new, code, named):
    broken = SOUND.replace(old, new)
    assert next(survey(BytesIO(broken))).fault.code == code
    assert named in wire.said(broken)[0]
    assert all(isinstance(item, str) for item in wire.said(broken))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SOUND.decode().encode("utf-16"), "UTF-16"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"malo;kwh\n", "not the start of an EDIFACT interchange"),
        (b" \n", "nothing but white space"),
    ],
)
def test_what_is_no_edifact_is_called_by_its_name(content, cause):
    (fault,) = wire.said(content)
    assert cause in fault


def test_a_message_without_an_end_is_refused_at_the_limit(monkeypatch):
    monkeypatch.setattr(scanner, "LARGEST_MESSAGE_BYTES", 2**20)
    fault, reading = wire.said(SOUND[:150] + b"?" * 2**21 + SOUND)
    assert "larger than 1 MiB" in fault and reading == wire.said(SOUND)[0]


@pytest.mark.parametrize(
    ("written", "utc"),
    [
        ("20260701:102", "2026-06-30T22:00"),
        ("202601151200:203", "2026-01-15T11:00"),
        ("202601151200+00:303", "2026-01-15T12:00"),
        ("202607151200+02:303", "2026-07-15T10:00"),
        ("20260115120030-01:304", "2026-01-15T13:00:30"),
    ],
)
def test_each_date_format_gives_its_moment(written, utc):
    assert moment_of(Segment("DTM\x1d7\x1f" + written.replace(":", "\x1f"))) == datetime.fromisoformat(
        f"{utc}Z"
    )


@given(st.text("0123456789+-", max_size=18), st.sampled_from(["102", "203", "303", "304", "610"]))
def test_a_date_is_read_or_rejected(value, form):
    with suppress(Rejection):
        assert 1999 <= moment_of(Segment(f"DTM\x1d7\x1f{value}\x1f{form}")).year <= 2100


def test_text_is_spelled_in_unoc_and_kept_within_its_fields():
    assert writing.in_unoc("Łukasz Şahin – „Ju\u0308rgen“\n5 € 李") == 'Lukasz Sahin - "Jürgen" 5 EUR ?'
    assert writing.fitted("Lange Straße am Fluss", 12, 2) == ["Lange Straße", "am Fluss"]
    assert writing.fitted("x" * 100, 35, 2) == ["x" * 35] * 2


def test_the_version_follows_the_day_and_a_new_one_is_one_entry(monkeypatch):
    assert versions.identifier("UTILMD", on=date(2026, 9, 30))[4] == "S2.1"
    assert versions.identifier("UTILMD", on=date(2026, 10, 1)) == ("UTILMD", "D", "11A", "UN", "S2.2")
    assert not versions.is_read("UTILMD", "S2.3")
    monkeypatch.setitem(versions.RELEASES, date(2027, 4, 1), {"UTILMD": "S2.3"})
    assert versions.identifier("UTILMD", on=date(2027, 4, 1))[4] == "S2.3"
    assert versions.is_read("UTILMD", "S2.3") and versions.is_read("UTILMD", "S2.2")
