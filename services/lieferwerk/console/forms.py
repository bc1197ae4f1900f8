"""The forms of the daily work. Each names a command and the fields that a clerk fills in."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lieferwerk_shared.messages import account_commands as accounts
from lieferwerk_shared.messages import contract_commands as contracts
from lieferwerk_shared.messages import dunning_commands as dunning
from lieferwerk_shared.messages import invoice_commands as invoices
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.complaints import ComplaintReceived
from lieferwerk_shared.messages.metering_commands import MeterTestRequested
from lieferwerk_shared.messages.payments import PaymentReceived
from lieferwerk_shared.messages.readings import MeterExchanged, ReadingSubmitted


@dataclass(frozen=True)
class Form:
    title: str
    command: type[Payload]
    hint: str
    fields: str = ""
    """Paths into the command's data, with spaces between them."""
    sections: Mapping[str, str] = field(default_factory=dict)
    """More fields, under headings."""
    daily: bool = False
    """It has a button of its own on a contract's page."""

    @property
    def opens_a_contract(self) -> bool:
        return issubclass(self.command, contracts.NewContract)


def _address(of: str) -> str:
    return f"{of}.street {of}.postcode {of}.city"


def _registers(of: str) -> str:
    return f"{of}.total {of}.ht {of}.nt"


def _new_contract(terms: str) -> dict[str, str]:
    return {
        "Vertrag": f"contract_id tariff first_day annual_kwh billing {terms}",
        "Kunde": f"customer.name {_address('customer')} customer.state customer.email customer.delivery"
        " customer.household customer.consumer",
        "Lieferstelle": f"malo_id grid_operator meter.number meter.kind {_registers('meter.values')}",
        "Anschrift der Lieferstelle, falls sie abweicht": _address("site"),
        "SEPA-Mandat, falls erteilt": "mandate.id mandate.iban mandate.signed_on",
    }


FORMS = {
    "reading": Form(
        "Zählerstand erfassen",
        ReadingSubmitted,
        "Tragen Sie entweder den Zählerstand ein oder HT und NT. Ein ungewöhnlicher Wert kommt zur Prüfung "
        "auf die Arbeitsliste.",
        f"read_at origin {_registers('values')}",
        daily=True,
    ),
    "payment": Form(
        "Zahlung buchen",
        PaymentReceived,
        "Nur für Geld, das auf keinem eingelesenen Kontoauszug steht, etwa eine Barzahlung.",
        "amount paid_on reference",
        daily=True,
    ),
    "hold": Form(
        "Sperrverbot setzen",
        dunning.HoldPlaced,
        "Solange es gilt, wird nicht gesperrt. Ohne Datum gilt es, bis es aufgehoben wird.",
        "reason until",
        daily=True,
    ),
    "dispute": Form(
        "Forderung bestreiten",
        accounts.ClaimDisputed,
        "Der bestrittene Betrag zählt nicht als Rückstand (§ 41f Abs. 3 EnWG).",
        "amount reason invoice",
        daily=True,
    ),
    "payment-plan": Form(
        "Ratenplan vereinbaren",
        dunning.PaymentPlanAgreed,
        "Der heutige Rückstand wird in Monatsraten fällig. Der Kunde erhält eine Bestätigung.",
        "months first_due interest_free",
        daily=True,
    ),
    "termination": Form(
        "Kündigung erfassen",
        contracts.TerminationReceived,
        "Ohne letzten Tag endet der Vertrag zum nächstmöglichen Termin.",
        "reason last_day received_on",
        {"Bei einem Umzug: die neue Anschrift": f"{_address('new_address')} leaves_grid_area"},
        daily=True,
    ),
    "complaint": Form(
        "Beschwerde aufnehmen",
        ComplaintReceived,
        "Sie ist binnen vier Wochen ab Eingang zu beantworten (§ 111a EnWG). Informieren Sie den Netz- oder "
        "Messstellenbetreiber, wenn er abhelfen kann.",
        "received_on text",
        daily=True,
    ),
    "lift-hold": Form(
        "Sperrverbot aufheben", dunning.HoldLifted, "Ohne Grund enden alle Sperrverbote.", "reason"
    ),
    "agreement-wish": Form(
        "Abwendungsvereinbarung anbieten",
        dunning.AgreementRequested,
        "Der Kunde verlangt ein Angebot, um die Unterbrechung abzuwenden.",
    ),
    "agreement": Form(
        "Abwendungsvereinbarung annehmen",
        dunning.AgreementAccepted,
        "Der Kunde nimmt das offene Angebot an.",
        "received_on",
    ),
    "welfare-consent": Form(
        "Einwilligung zur Sozialhilfe erfassen",
        dunning.WelfareConsentReceived,
        "Der Kunde hat eingewilligt, dass wir den Sozialhilfeträger ansprechen (§ 41g Abs. 4 EnWG).",
    ),
    "theft-cut": Form(
        "Wegen Energiediebstahls sperren",
        dunning.TheftCutInstructed,
        "Der Sperrauftrag geht ohne Androhung an den Netzbetreiber (§ 19 StromGVV).",
        "evidence",
    ),
    "reconnection": Form(
        "Entsperrung beauftragen",
        dunning.ReconnectionInstructed,
        "Die Versorgung wird wiederhergestellt, auch wenn noch etwas offen ist.",
    ),
    "meter-exchange": Form(
        "Zählerwechsel erfassen",
        MeterExchanged,
        "Nur nötig, wenn der Messstellenbetreiber den Wechsel nicht meldet.",
        "read_at",
        {
            "Ausgebauter Zähler": _registers("old_values"),
            "Eingebauter Zähler": f"meter.number meter.kind {_registers('meter.values')}",
        },
    ),
    "meter-test": Form(
        "Befundprüfung verlangen",
        MeterTestRequested,
        "Der Kunde verlangt, dass sein Zähler geprüft wird (§ 8 Abs. 2 StromGVV, § 71 MsbG).",
    ),
    "billing": Form(
        "Abrechnungsturnus ändern",
        contracts.BillingChanged,
        "Ohne ersten Tag gilt er ab dem nächstmöglichen Termin.",
        "billing first_day",
    ),
    "interim-invoice": Form(
        "Zwischenrechnung anfordern",
        invoices.InvoiceRequested,
        "Sie kostet das Entgelt der Lieferbedingungen.",
        "last_day",
    ),
    "reissue": Form(
        "Rechnung neu ausstellen",
        invoices.ReissueRequested,
        "Die Rechnung wird storniert und neu erstellt. Der Grund steht auf dem Storno.",
        "number reason",
    ),
    "instalment": Form(
        "Abschlag ändern",
        invoices.InstalmentChangeRequested,
        "Eine starke Senkung kommt zur Prüfung auf die Arbeitsliste.",
        "amount reason",
    ),
    "credit": Form(
        "Gutschrift erteilen", accounts.CreditGranted, "Der Betrag enthält die Umsatzsteuer.", "amount reason"
    ),
    "refund": Form(
        "Guthaben auszahlen", accounts.RefundRequested, "Das ganze Guthaben geht in die nächste SEPA-Datei."
    ),
    "write-off": Form(
        "Forderung ausbuchen",
        accounts.ClaimWrittenOff,
        "Ohne Betrag wird alles ausgebucht, was offen ist.",
        "amount reason",
    ),
    "customer": Form(
        "Kundendaten ändern",
        contracts.CustomerChanged,
        "Was leer bleibt, ändert sich nicht. Eine andere Person braucht einen neuen Vertrag.",
        "name email delivery",
        {"Neue Postanschrift": _address("address")},
    ),
    "mandate": Form(
        "SEPA-Mandat erfassen",
        contracts.MandateChanged,
        "Es ersetzt das bisherige Mandat.",
        "mandate.id mandate.iban mandate.signed_on",
    ),
    "tariff": Form(
        "Tarif wechseln",
        contracts.TariffChanged,
        "Ohne ersten Tag gilt der Tarif ab dem nächsten Monat.",
        "tariff first_day",
    ),
    "withdrawal": Form(
        "Widerruf erfassen", contracts.WithdrawalReceived, "Es zählt der Tag der Absendung.", "sent_on"
    ),
    "new-contract": Form(
        "Neuer Vertrag",
        contracts.ContractSigned,
        "Der erste Tag ist ein Wunsch. Kündigung beim bisherigen Lieferanten und Anmeldung beim "
        "Netzbetreiber laufen von selbst.",
        sections=_new_contract("previous_supplier early_start"),
    ),
    "running-contract": Form(
        "Laufenden Vertrag übernehmen",
        contracts.ContractImported,
        "Für eine Belieferung, die schon läuft. Der Zählerstand des ersten Tages ist nötig.",
        sections=_new_contract(""),
    ),
}
