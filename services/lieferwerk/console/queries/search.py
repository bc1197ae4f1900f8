"""Finds contracts."""

from lieferwerk.console.queries import PAGE_SIZE, page_of
from lieferwerk.console.search_words import words_in
from lieferwerk.console.views import ContractLine, Page
from lieferwerk_shared.domain.money import from_cents
from lieferwerk_shared.runtime.database import Row, Session

MOST_WORDS = 8
COMMON = 2000
"""With this many hits a word is not worth its index: reading contracts in order soon fills a page."""

_LINES = """
    SELECT c.contract_id, malo_id, customer, site, tariff, status, first_day, last_day,
        coalesce(balance_cents, 0), coalesce(stage, 'clear')
    FROM contracts c
    LEFT JOIN accounts a ON a.contract_id = c.contract_id
    LEFT JOIN dunning_cases d ON d.contract_id = c.contract_id"""
_WITH_WORD = "SELECT contract_id FROM search_words WHERE word >= ? AND word < ?"


def _line(row: Row) -> ContractLine:
    fields = dict(zip(ContractLine.model_fields, row, strict=True))
    return ContractLine.model_validate(fields | {"balance": from_cents(fields["balance"])})


def contract_line(session: Session, contract_id: str) -> ContractLine | None:
    return next(map(_line, session.run(f"{_LINES} WHERE c.contract_id = ?", [contract_id])), None)


def exact_match(session: Session, text: str) -> ContractLine | None:
    """Return the contract with this id, or with an invoice of this number."""
    invoiced = session.run("SELECT contract_id FROM invoices WHERE number = ?", [text])
    return contract_line(session, text) or (contract_line(session, invoiced[0][0]) if invoiced else None)


def find_contracts(session: Session, text: str, *, stage: str | None, after: str) -> Page[ContractLine]:
    """Return the contracts in which each word of `text` begins a word of the ids, the name or an address."""
    if (match := exact_match(session, text.strip())) and stage in (None, match.dunning_stage):
        return Page(items=[match])
    order = "d.contract_id" if stage else "c.contract_id"
    conditions: list[tuple[str, list[object]]] = [(f"{order} > ?", [after])]
    if stage:
        conditions.append(("stage = ?", [stage]))
    if words := words_in(text)[:MOST_WORDS]:
        conditions += [("words LIKE ?", [f"% {word}%"]) for word in words]
        hits, rarest = min((_hits(session, word), word) for word in words)
        if hits < COMMON:
            conditions.append((f"c.contract_id IN ({_WITH_WORD})", _beginning_with(rarest)))
    elif text.strip():
        return Page(items=[])
    sql = f"{_LINES} WHERE {' AND '.join(sql for sql, _ in conditions)} ORDER BY {order} LIMIT ?"
    return page_of(session.run(sql, [*(v for _, values in conditions for v in values), PAGE_SIZE + 1]), _line)


def _beginning_with(word: str) -> list[object]:
    return [word.encode(), word.encode() + b"\xff"]


def _hits(session: Session, word: str) -> int:
    sql = f"SELECT count(*) FROM ({_WITH_WORD} LIMIT {COMMON}) AS hits"
    return int(session.run(sql, _beginning_with(word))[0][0])
