"""The words by which a contract is found."""

import re
import unicodedata

from lieferwerk_shared.messages.contracts import Contract

LONGEST_WORD = 40
_WORD = re.compile(r"[^\W_]+")
_SPELLED_OUT = re.compile(r"(?<=[aou])e")


def words_in(text: str) -> list[str]:
    """Split text into words, in which Müller, Mueller and MULLER are the same."""
    folded = text.casefold()
    if not folded.isascii():
        folded = "".join(c for c in unicodedata.normalize("NFKD", folded) if not unicodedata.combining(c))
    return list(dict.fromkeys(word[:LONGEST_WORD] for word in _WORD.findall(_SPELLED_OUT.sub("", folded))))


def words_of(contract: Contract) -> list[str]:
    customer, site = contract.customer, contract.site
    ids = contract.contract_id, contract.malo_id, contract.melo_id or "", contract.meter.number
    places = (f"{address.street} {address.postcode} {address.city}" for address in (site, customer))
    return words_in(" ".join([*ids, customer.name, *places]))
