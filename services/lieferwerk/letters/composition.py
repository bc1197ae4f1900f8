"""Fills a wording with facts. The result is plain text in a structure; nothing in it is markup."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from lieferwerk.letters.blocks import Block, Style
from lieferwerk.letters.catalogue import FRAME, PARTS, Catalogue
from lieferwerk.letters.settings import Letters
from lieferwerk.letters.templating import Facts, WordingError, cause_of, expression, line, paragraphs
from lieferwerk_shared.config import Config
from lieferwerk_shared.config.settings import Supplier
from lieferwerk_shared.messages.contracts import Contract

MOST_ROWS = 2000


@dataclass(slots=True)
class Passage:
    """A block with its facts filled in."""

    style: Style
    title: str = ""
    text: list[str] = field(default_factory=list)
    items: list[str] = field(default_factory=list)
    head: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """One for each row."""
    total: list[str] = field(default_factory=list)
    amount: Decimal | None = None
    reference: str = ""


@dataclass(frozen=True, slots=True)
class Letter:
    dated: date
    sender: str
    address: list[str]
    references: list[list[str]]
    subject: str
    salutation: str
    passages: list[Passage]
    closing: list[str]
    footer: list[list[str]]
    email: list[str]


def common_facts(
    config: Config, contract: Contract, *, today: date, supplied_on: date | None = None
) -> Facts:
    """Return what every wording may use. Tariff and terms are those of `supplied_on`, or of today."""
    choice = contract.choice_on(supplied_on or today)
    facts = {
        "supplier": config.derived(_supplier_as_printed),
        "contract": contract,
        "customer": contract.customer,
        "recipient": contract.customer,
        "today": today,
        "supply": choice.supply,
        "grid_operator": _partner(config, contract.grid_operator),
        # Without a meter operator of the customer's choice, the grid operator is it (§ 2 Nr. 4 MsbG).
        "meter_operator": _partner(config, contract.meter_operator)
        if contract.meter_operator
        else _partner(config, contract.grid_operator, unnamed="Ihr Netzbetreiber"),
    }
    # A refused sign-up may name a tariff that does not exist, and is answered all the same.
    if tariff := config.tariffs.get(choice.tariff):
        facts |= {"tariff": tariff, "terms": config.terms[tariff.terms]}
    return facts


def _partner(config: Config, code: str, *, unnamed: str = "") -> str:
    name = config.section(Letters).partner_names.get(code, unnamed)
    return f"{name}, Codenummer {code}" if name else f"Codenummer {code}"


def _supplier_as_printed(config: Config) -> Supplier:
    unbroken_phone = config.supplier.phone.replace(" ", "\N{NO-BREAK SPACE}")
    return config.supplier.model_copy(update={"phone": unbroken_phone})


def compose(catalogue: Catalogue, kind: str, common: Facts, own: Facts) -> Letter:
    """The frame sees only the common facts, so that a letter's own cannot displace one of them there."""
    wording, frame, to = catalogue.wording(kind), catalogue.frame(), common["recipient"]
    facts = {**common, **own}
    with _at(kind, "subject or references"):
        subject, references = line(wording.subject, facts), _references(wording.references, facts)
    passages = list(_passages(catalogue, kind, wording.block, facts))
    with _at(FRAME, "text"):
        return Letter(
            dated=common["today"],
            sender=line(frame.sender, common),
            address=[to.name, to.street, f"{to.postcode} {to.city}"],
            references=_references(frame.references, common) + references,
            subject=subject,
            salutation=line(frame.salutation, common),
            passages=passages,
            closing=paragraphs(frame.closing, common),
            footer=[paragraphs(column, common) for column in frame.footer],
            email=paragraphs(frame.email, {**common, "subject": subject}),
        )


@contextmanager
def _at(name: str, place: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise WordingError(f"wording/{name}.toml: {place}: {cause_of(error)}") from None


def _passages(catalogue: Catalogue, name: str, blocks: Sequence[Block], facts: Facts) -> Iterator[Passage]:
    for number, block in enumerate(blocks, 1):
        with _at(name, f"block {number}"):
            if block.when and not expression(block.when)(facts):
                continue
            passage = None if block.include else _passage(block, facts)
        if passage:
            yield passage
        else:
            yield from _passages(catalogue, PARTS + block.include, catalogue.part(block.include).block, facts)


def _passage(block: Block, facts: Facts) -> Passage:
    passage = Passage(block.style, line(block.title, facts), paragraphs(block.text, facts))
    repeats = [{**facts, "item": item} for item in expression(block.each)(facts)] if block.each else [facts]
    if len(repeats) > MOST_ROWS:
        raise WordingError(f"each: {len(repeats)} rows are more than the limit of {MOST_ROWS}")
    passage.items = [text for one in repeats for text in _cells(block.items, one) if text]
    rows = [(_cells(row, facts), "") for row in block.rows]
    rows += [(_cells(block.row, one), line(block.note, one)) for one in repeats]
    passage.rows = [cells for cells, _ in rows if any(cells)]
    passage.notes = [note for cells, note in rows if any(cells)]
    passage.head, passage.total = _cells(block.head, facts), _cells(block.total, facts)
    if block.style == "transfer":
        passage.amount, passage.reference = Decimal(line(block.amount, facts)), line(block.reference, facts)
    return passage


def _cells(sources: Sequence[str], facts: Facts) -> list[str]:
    return [line(source, facts) for source in sources]


def _references(pairs: Sequence[tuple[str, str]], facts: Facts) -> list[list[str]]:
    filled = ([line(label, facts), "\n".join(paragraphs(value, facts))] for label, value in pairs)
    return [pair for pair in filled if pair[1]]
