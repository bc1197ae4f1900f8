"""Checks a message against its table in the application handbook (AHB): order, segments, codes, lengths."""

import csv
import json
from dataclasses import dataclass, field
from functools import cache

from lieferwerk_shared.messages.market_log import InterchangeSent
from tests.harness import public_data
from tests.market.wire import lines_of, segments_of

# Which data element stands at which place of a segment.
PLACES = {
    "UNH": "0062+0065:0052:0054:0051:0057",
    "BGM": "1001+1004+1225",
    "DTM": "2005:2380:2379",
    "RFF": "1153:1154",
    "NAD": "3035+3039:1131:3055+3124+3036:3036:3036:3036:3036:3045+3042:3042:3042:3042+3164+3229+3251+3207",
    "CTA": "3139+3413:3412",
    "COM": "3148:3155",
    "LOC": "3227+3225",
    "IMD": "7077+7081",
    "UNS": "0081",
    "IDE": "7495+7402",
    "STS": "9015+4405+9013:1131+9013+9013",
    "FTX": "4451+4453+4441+4440:4440:4440:4440:4440",
    "SEQ": "1229+1050",
    "PIA": "4347+7140:7143",
    "CCI": "7059+6313+7037+4051",
    "CAV": "7111:1131:3055:7110:7110",
    "QTY": "6063:6060:6411",
    "AJT": "4465+1082",
    "CNI": "1490",
    "ERC": "9321",
    "UCI": "0020+0004:0007+0010:0007+0083+0085+0013",
    "UCM": "0062+0065:0052:0054:0051:0057+0083+0085+0013",
    "UCS": "0096+0085",
    "UCD": "0085+0098:0104",
}
PARENTS = {"UTILMD": {"SG10": "SG8", "SG9": "SG8", "SG13": "SG12", "SG3": "SG2"}}
# The scraped tables of these two have lost which segments are required, and have merged some rows.
REQUIRED_ANYWAY = {
    "312": ["RFF+ACE", "DTM+171", "RFF+AGO", "NAD+MS", "NAD+MR"],
    "313": ["RFF+ACE", "DTM+171", "NAD+MS", "NAD+MR", "ERC", "RFF+ACW", "RFF+AGO"],
}


@dataclass(eq=False)
class Row:
    tag: str
    status: str
    group: str
    group_status: str | None
    """Set on the row that opens a group."""
    codes: dict = field(default_factory=dict)
    """By data element; empty for one that takes any value."""
    required: set = field(default_factory=set)
    within: "Row | None" = None


def _rows_of_json(name):
    for entry in json.loads(public_data(f"reference/ahb/FV2610/{name}.json").read_text())["instanzen"]:
        row = Row(entry["seg"], entry["expr"], entry["sg"] or "", entry.get("sgExpr"))
        for element in entry["des"]:
            row.codes.setdefault(element["de"], set()).update(code for code, *_ in element["codes"])
            row.required |= {element["de"]} if element["expr"] == "X" else set()
        yield row


def _rows_of_csv(name):
    group_status = row = None
    for line in csv.DictReader(public_data(f"reference/ahb/FV2604/{name}.csv").open(encoding="utf-8")):
        if line["line_type"] == "segment_group":
            group_status = line["ahb_expression"]
        elif line["line_type"] == "segment":
            row = Row(line["segment_code"], line["ahb_expression"], line["segment_group_key"], group_status)
            group_status = None
            yield row
        else:
            row.codes.setdefault(line["data_element"], set()).update(filter(None, [line["value_pool_entry"]]))
            row.required |= {line["data_element"]} if line["ahb_expression"] == "X" else set()


@cache
def table(kind, name, current):
    rows, openers = (
        [row for row in (_rows_of_json if current else _rows_of_csv)(name) if row.tag != "UNT"],
        {},
    )
    for row in rows:
        if row.group_status is None:
            row.within = openers.get(row.group)
        else:
            row.within, openers[row.group] = openers.get(PARENTS.get(kind, {}).get(row.group)), row
    return rows


@cache
def longest(kind):
    formats = json.loads(public_data("reference/ahb/mig/FV2610-field-formats.json").read_text())
    fields = formats["UTILMD_STROM" if kind == "UTILMD" else kind]["felder"]
    return {name: int(f["fmt"].lstrip("an.")) for name, f in fields.items() if f.get("fmt")}


def _values(segment):
    places = [element.split(":") for element in PLACES[segment[0][0]].split("+")]
    assert len(segment) - 1 <= len(places), segment
    pairs = []
    for names, parts in zip(places, segment[1:], strict=False):
        assert len(parts) <= len(names), segment
        pairs += [(name, part) for name, part in zip(names, parts, strict=False) if part]
    return pairs


def _fits(row, segment, *, garbled):
    values = _values(segment)
    known = all(
        name in row.codes and (not row.codes[name] or part in row.codes[name]) for name, part in values
    )
    return row.tag == segment[0][0] and known and (garbled or row.required <= {name for name, _ in values})


def check_message(segments):
    """`segments` run from UNH to the one before UNT."""
    kind, version = segments[0][2][0], segments[0][2][4]
    lines = ["+".join(":".join(parts) for parts in segment) for segment in segments]
    current = version in ("S2.2", "1.4c", "1.2", "2.1")
    if kind == "APERAK":
        category = segments[1][1][0]
        assert all(any(line.startswith(start) for line in lines) for start in REQUIRED_ANYWAY[category]), (
            lines
        )
        rows = table(
            kind, "APERAK_Anerkennungs_meldung" if category == "312" else "APERAK_Fehlermeldung", True
        )
        # There is no table of the edition before.
        segments = segments if version == "2.2" else segments[1:]
    elif kind == "CONTRL":
        level = "Nachricht" if len(segments) > 2 else "Uebertra_gung"
        rows = table(kind, f"CONTRL_Syntaxfehler_meldung_in_der_{level}", True)
    else:
        rows = table(kind, next(line[8:] for line in lines if line.startswith("RFF+Z13:")), current)
    position, used, garbled = 0, [], kind in ("APERAK", "CONTRL")
    for segment in segments:
        fitting = [n for n in range(position, len(rows)) if _fits(rows[n], segment, garbled=garbled)]
        fitting = [n for n in fitting if rows[n].within is None or rows[n].within in used]
        assert fitting, f"the handbook has no place for {segment} in {lines}"
        position = fitting[0]
        used.append(rows[position])
        for name, part in _values(segment):
            assert len(part) <= longest(kind).get(f"{segment[0][0]} {name}", 512), (name, segment)
    for row in rows:
        due = row.status == "Muss" and row.group_status in (None, "Muss", "Muss [2061]", "Muss [556]")
        if due and (row.within is None or row.within in used):
            assert row in used, f"{row.tag} {row.codes} is missing in {lines}"


def check(content):
    """Check an interchange as pydifact reads it, and return its segments as lines, without escapes."""
    unb, *middle, unz = segments_of(content)
    starts = [n for n, segment in enumerate(middle) if segment[0] == ["UNH"]]
    for start, end in zip(starts, [*starts[1:], len(middle)], strict=True):
        *message, unt = middle[start:end]
        assert unt == [["UNT"], [str(end - start)], message[0][1]]
        check_message(message)
    assert unb[1] == ["UNOC", "3"] and len(unb[5][0]) <= 14 and unb[5][0] == unb[5][0].upper()
    assert unz == [["UNZ"], [str(len(starts))], unb[5]]
    return lines_of(content)


def sent(stage, kind):
    """Return the checked lines of each interchange of that type in the outbox, in the order of sending."""
    names = [report.file for report in stage.published(InterchangeSent, message_type=kind)]
    assert set(names) == {path.name for path in (stage.config.data_dir / "edifact").glob(f"{kind}_*.edi")}
    return [check((stage.config.data_dir / "edifact" / name).read_bytes()) for name in names]
