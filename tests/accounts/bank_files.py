"""Writes small statements as a bank would. A booking is a dict with `amount` and whatever else it has."""

from decimal import Decimal
from xml.sax.saxutils import escape

from lieferwerk.cli.commands.import_bank import read

OWN_IBAN = "DE89370400440532013000"
_KINDS = {"052": ("AcctRpt", "Rpt"), "053": ("Stmt", "Stmt"), "054": ("DbtCdtNtfctn", "Ntfctn")}


def _at(path, value):
    if value is None:
        return ""
    names = path.split("/")
    return "".join(f"<{n}>" for n in names) + escape(str(value)) + "".join(f"</{n}>" for n in names[::-1])


def _amount(amount, currency="EUR"):
    side = "DBIT" if Decimal(amount) < 0 else "CRDT"
    return f'<Amt Ccy="{currency}">{abs(Decimal(amount))}</Amt><CdtDbtInd>{side}</CdtDbtInd>'


def _transaction(booking):
    get = booking.get
    role = "Dbtr" if (Decimal(booking["amount"]) > 0) != bool(get("reason")) else "Cdtr"
    fee = f'<Chrgs><Rcrd><Amt Ccy="EUR">{get("fee")}</Amt></Rcrd></Chrgs>' if get("fee") else ""
    return (
        f"<TxDtls><Refs>{_at('EndToEndId', get('e2e'))}{_at('MndtId', get('mandate'))}</Refs>"
        f"{_amount(booking['amount'])}{fee}"
        f"<RltdPties>{_at(f'{role}/Pty/Nm', get('name'))}"
        f"{_at(f'{role}Acct/Id/IBAN', get('iban'))}</RltdPties>"
        f"{_at('RmtInf/Ustrd', get('text'))}{_at('RtrInf/Rsn/Cd', get('reason'))}</TxDtls>"
    )


def _entry(booking, day, currency):
    get = booking.get
    batch = f"<Btch>{_at('PmtInfId', get('batch'))}<NbOfTxs>2</NbOfTxs></Btch>" if get("batch") else ""
    transactions = "".join(map(_transaction, get("parts", [] if batch else [booking])))
    return (
        f"<Ntry>{_amount(booking['amount'], currency)}{_at('RvslInd', get('reversal'))}"
        f"{_at('Sts/Cd', get('status', 'BOOK'))}{_at('BookgDt/Dt', day)}{_at('AcctSvcrRef', get('ref'))}"
        f"<NtryDtls>{batch}{transactions}</NtryDtls></Ntry>\n"
    )


def _closing(opening, bookings):
    return opening + sum(Decimal(booking["amount"]) for booking in bookings if "status" not in booking)


def camt(day, *bookings, kind="053", opening=1000, currency="EUR"):
    root, holder = _KINDS[kind]
    balances = {} if kind == "054" else {"OPBD": opening, "CLBD": _closing(opening, bookings)}
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.08"><BkToCstmr{root}>\n'
        f"<{holder}><Id>{day}</Id>{_at('Acct/Id/IBAN', OWN_IBAN)}\n"
        + "".join(
            f"<Bal>{_at('Tp/CdOrPrtry/Cd', code)}{_amount(amount, currency)}{_at('Dt/Dt', day)}</Bal>\n"
            for code, amount in balances.items()
        )
        + "".join(_entry(booking, day, currency) for booking in bookings)
        + f"</{holder}></BkToCstmr{root}></Document>\n"
    )


def mt940(day, *bookings, opening=1000):
    short = str(day)[2:].replace("-", "")

    def sum_of(amount, between):
        return f"{'D' if Decimal(amount) < 0 else 'C'}{between}{abs(Decimal(amount)):.2f}".replace(".", ",")

    lines = [":20:STARTUMS", ":25:37040044/0532013000", ":28C:1/1", f":60F:{sum_of(opening, f'{short}EUR')}"]
    for booking in bookings:
        keywords = {"EREF": "e2e", "KREF": "batch", "MREF": "mandate", "SVWZ": "text"}
        texts = [f"{word}+{booking[key]}" for word, key in keywords.items() if key in booking]
        pieces = [text[start : start + 27] for text in texts for start in range(0, len(text), 27)]
        fields = dict(enumerate(pieces, 20)) | {31: booking.get("iban"), 32: booking.get("name")}
        fields[34] = booking.get("code")
        details = ("109" if "code" in booking else "192" if "batch" in booking else "166") + "?00BUCHUNG"
        details += "".join(f"?{number}{text}" for number, text in fields.items() if text)
        lines.append(f":61:{short}{short[2:]}{sum_of(booking['amount'], 'R')}NTRFNONREF")
        lines.append(":86:" + "\n".join(details[start : start + 65] for start in range(0, len(details), 65)))
    return "\n".join([*lines, f":62F:{sum_of(_closing(opening, bookings), f'{short}EUR')}", "-", ""])


def take_in(office, content):
    """Import a statement as `lieferwerk import bank` does."""
    office.config.data_dir.mkdir(exist_ok=True)
    path = office.config.data_dir / "statement"
    path.write_text(content, encoding="utf-8")
    office.world.send([message.outgoing() for message in read(path)])
