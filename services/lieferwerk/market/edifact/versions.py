"""Which edition of each message is written on a day, and which ones are read.

Formats change on 1 April and 1 October. For a change that touches none of the segments used here, add
the new day with its version numbers to `RELEASES`, and nothing else.
"""

from datetime import date

DIRECTORIES = {
    "UTILMD": "11A",
    "MSCONS": "04B",
    "ORDERS": "09B",
    "ORDRSP": "10A",
    "ORDCHG": "20B",
    "IFTSTA": "18A",
    "APERAK": "07B",
    "CONTRL": "3",
}

RELEASES = {
    # Stands for every day before the next one, too: no older edition is written.
    date(2026, 4, 1): {
        "UTILMD": "S2.1",
        "MSCONS": "2.4c",
        "ORDERS": "1.4b",
        "ORDRSP": "1.4b",
        "ORDCHG": "1.1",
        "IFTSTA": "2.0g",
        "APERAK": "2.1i",
        "CONTRL": "2.0b",
    },
    date(2026, 10, 1): {
        "UTILMD": "S2.2",
        "MSCONS": "2.5",
        "ORDERS": "1.4c",
        "ORDRSP": "1.4c",
        "ORDCHG": "1.2",
        "IFTSTA": "2.1",
        "APERAK": "2.2",
        "CONTRL": "2.0b",
    },
}

# Older editions that agree with today's in all that is read, by the start of their version number.
# UTILMD S1 is not among them: before the 24-hour switch its processes and answer codes were others.
ALSO_READ = {
    "UTILMD": ("S2.0",),
    "MSCONS": ("2.2", "2.3", "2.4"),
    "ORDRSP": ("1.3", "1.4"),
    "IFTSTA": ("2.0",),
    "APERAK": ("2.1",),
    "CONTRL": ("2.0",),
}


def identifier(message_type: str, *, on: date) -> tuple[str, ...]:
    """Return the components of UNH's second element."""
    release = max((day for day in RELEASES if day <= on), default=min(RELEASES))
    return message_type, "D", DIRECTORIES[message_type], "UN", RELEASES[release][message_type]


def is_read(message_type: str, version: str) -> bool:
    written = (release.get(message_type) for release in RELEASES.values())
    return version in written or version.startswith(ALSO_READ.get(message_type, ()))
