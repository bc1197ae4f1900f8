"""Where documents are kept, and under which names."""

import hashlib
import re
from datetime import date
from pathlib import Path

FOLDER = "letters"


def file_name(*, letter_id: str, contract_id: str, label: str, dated: date) -> str:
    """Return a name that people can read and that is safe and unique on any file system."""
    readable = (re.sub(r"[^A-Za-z0-9]+", "-", part)[:60] for part in (contract_id, label))
    return f"{dated}_{'_'.join(readable)}_{fingerprint(letter_id.encode())[:12]}.pdf"


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fault(path: Path, sha256: str) -> str | None:
    """Say how a document is no longer as it left (§§ 14 Abs. 3, 14b UStG)."""
    try:
        return None if fingerprint(path.read_bytes()) == sha256 else "has been changed"
    except OSError as error:
        return f"cannot be read: {error.strerror}"
