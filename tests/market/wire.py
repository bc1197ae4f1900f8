"""Writes the partners' files as plain text, and reads ours with pydifact, independently of our code."""

import itertools
import warnings
from datetime import timedelta
from io import BytesIO

from pydifact.parser import Parser

from lieferwerk.cli.commands.import_edifact import read
from lieferwerk.market.translation import translate
from lieferwerk_shared.errors import InputError
from tests.harness import malo

US, GRID, METERS, RIVAL = "9900000000003", "9900000000011", "9900000000029", "4000000000006"
MELO = "DE0000001011500000000000000000001"
AT_MALO = f"+{malo()}"
IDENTIFIERS = {
    "MSCONS": "MSCONS:D:04B:UN:2.5",
    "UTILMD": "UTILMD:D:11A:UN:S2.2",
    "ORDRSP": "ORDRSP:D:10A:UN:1.4c",
    "IFTSTA": "IFTSTA:D:18A:UN:2.1",
    "APERAK": "APERAK:D:07B:UN:2.2",
    "CONTRL": "CONTRL:D:3:UN:2.0b",
}
_numbers = itertools.count(1)


def interchange(kind, *bodies, sender=GRID, to=US, reference=None):
    """Each body is a message's segments between UNH and UNT, one a line."""
    reference = reference or f"R{next(_numbers)}"
    segments = [f"UNB+UNOC:3+{sender}:500+{to}:500+261221:0700+{reference}"]
    for number, body in enumerate(bodies, 1):
        lines = [line.strip() for line in body.splitlines() if line.strip()]
        segments += [f"UNH+{number}+{IDENTIFIERS.get(kind, kind)}", *lines, f"UNT+{len(lines) + 2}+{number}"]
    return ("UNA:+.? '" + "'".join([*segments, f"UNZ+{len(bodies)}+{reference}'"])).encode("latin-1")


def head(category, sender=GRID, document=None):
    return f"""BGM+{category}+{document or f"D{next(_numbers)}"}
        DTM+137:202612210700?+00:303
        NAD+MS+{sender}::293
        NAD+MR+{US}::293
        """


def mscons(use_case, location, lines, *, document=None, category="7"):
    return f"{head(category, METERS, document)}RFF+Z13:{use_case}\nUNS+D\nNAD+DP\nLOC+172{location}\n{lines}"


def register(obis, value, *more):
    return "\n".join(["LIN+1", f"PIA+5+1-1?:{obis}:SRW", f"QTY+{value}", *more, ""])


def reading(value=12345, *, location=f"+{MELO}\nRFF+MG:1TST0000000001", document=None):
    lines = register("1.8.0", f"220:{value}", "DTM+7:202612192300?+00:303")
    return mscons("13017", location, lines, document=document)


def curve(start, values, *, location=AT_MALO, document=None):
    """`values` are what follows QTY+, a quarter of an hour each; None leaves one out."""
    lines = ["LIN+1", "PIA+5+1-1?:1.29.0:SRW"]
    for position, value in enumerate(values):
        begin, end = (start + timedelta(minutes=15 * n) for n in (position, position + 1))
        if value:
            lines += [
                f"QTY+{value}",
                f"DTM+163:{begin:%Y%m%d%H%M}?+00:303",
                f"DTM+164:{end:%Y%m%d%H%M}?+00:303",
            ]
    return mscons("13025", location, "\n".join(lines), document=document, category="Z48")


def utilmd(category, *transactions, sender=GRID):
    return interchange("UTILMD", head(category, sender) + "\n".join(transactions), sender=sender)


def ordrsp(use_case, reference, decision, sender=GRID):
    return interchange(
        "ORDRSP", f"{head('Z51', sender)}RFF+{reference}\nRFF+Z13:{use_case}\nAJT+{decision}", sender=sender
    )


def iftsta(status, *more, location=None):
    report = ["CNI+1", f"LOC+172+{location or malo()}", f"STS+{status}", "RFF+Z13:21039", *more]
    return head("Z33") + "\n".join(report)


def aperak(reference, *errors):
    return interchange(
        "APERAK", head("313" if errors else "312") + "\n".join([f"RFF+ACE:{reference}", *errors])
    )


def said(content, **options):
    """Return the data of each message that a dry run gives, and the text of each fault."""
    items = translate(BytesIO(content), name="in.edi", **options)
    return [str(item) if isinstance(item, InputError) else item.data for item in items]


def segments_of(content):
    """Return pydifact's reading: for each segment its tag and its elements as lists of components."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = list(Parser().parse(content.decode("latin-1")))
    return [
        [[s.tag], *([e] if isinstance(e, str) else list(e) for e in s.elements)]
        for s in parsed
        if s.tag != "UNA"
    ]


def lines_of(content):
    return ["+".join(":".join(parts) for parts in segment) for segment in segments_of(content)]


def deliver(stage, content, *, malo=None):
    """Import a file as the command does, let all of today's work be done, and return the faults named."""
    path = stage.config.data_dir / "delivered" / f"file-{next(_numbers)}.txt"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    items = list(read(path, malo=malo))
    stage.world.send([item.outgoing() for item in items if not isinstance(item, InputError)])
    release(stage)
    return [str(item) for item in items if isinstance(item, InputError)]


def release(stage):
    """Fire the timers that are due now, without moving the clock."""
    while stage.world.workers["market"].tick():
        stage.world.settle()
