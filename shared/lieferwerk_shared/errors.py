"""The error that a person can fix, and how validation faults are put into words."""

from pydantic import ValidationError

MOST_FAULTS_NAMED = 5


class InputError(Exception):
    """Input is refused. The text names the file, row, field and cause; no traceback is shown."""


def describe(error: ValidationError) -> str:
    """Name the faulty fields and their causes. Values are left out, because they may be personal."""
    faults = error.errors(include_url=False, include_input=False)
    parts = []
    for fault in faults[:MOST_FAULTS_NAMED]:
        field = ".".join(str(step) for step in fault["loc"])
        cause = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "string_pattern_mismatch" and "\\x00" in cause:
            cause = "has a line break or another control character that is not allowed here"
        parts.append(f"{field}: {cause}" if field else cause)
    if len(faults) > MOST_FAULTS_NAMED:
        parts.append(f"and {len(faults) - MOST_FAULTS_NAMED} more")
    return "; ".join(parts)
