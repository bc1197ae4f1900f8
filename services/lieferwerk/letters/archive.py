"""Where documents are kept, and under which names."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

FOLDER = "letters"


def file_name(*, letter_id: str, contract_id: str, label: str, dated: date) -> str:
    """Return a name that people can read and that is safe and unique on any file system."""
    readable = (re.sub(r"[^A-Za-z0-9]+", "-", part)[:60] for part in (contract_id, label))
    return f"{dated}_{'_'.join(readable)}_{fingerprint(letter_id.encode())[:12]}.pdf"


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def faults(data_dir: Path, fingerprints: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Yield a sentence for each document that is no longer as it left (§§ 14 Abs. 3, 14b UStG)."""
    for file, expected in fingerprints:
        try:
            if fingerprint((data_dir / file).read_bytes()) != expected:
                yield f"{file} has been changed"
        except OSError as error:
            yield f"{file} cannot be read: {error.strerror}"
