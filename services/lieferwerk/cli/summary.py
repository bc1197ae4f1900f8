"""Tells a person what happened in a simulation."""

from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from lieferwerk.simulation.journal import Journal

MOST_ROWS = 30
DUNNING_LETTERS = ("reminder", "disconnection-threat", "disconnection-notice", "agreement-offer")
Events = list[dict[str, Any]]


def print_summary(journal: Journal, out: Path) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = max(console.width, 110)
    invoices, letters = journal.events["invoice.issued"], journal.events["letter.sent"]
    cancelled = {event["cancels"] for event in journal.events["invoice.cancelled"]}
    if invoices:
        console.print(_invoices(invoices, cancelled))
    if dunning := _dunning(journal):
        console.print(_table("Dunning", ["Contract", "Day", "Step"], dunning))
    standing = [invoice for invoice in invoices if invoice["number"] not in cancelled]
    kinds = Counter(letter["kind"] for letter in letters).most_common()
    tasks = {event["task_id"] for event in journal.events["task.raised"]}
    lines = [
        f"{len(journal.balances)} contracts, {journal.counts.total()} messages, {len(tasks)} clerks' tasks.",
        f"{len(standing)} invoices over {sum(Decimal(invoice['gross']) for invoice in standing):,.2f} EUR,"
        f" {sum(invoice['estimated'] for invoice in standing)} of them estimated;"
        f" cancelled and replaced: {len(cancelled)}.",
        f"{len(letters)} letters" + (f": {', '.join(f'{n} {kind}' for kind, n in kinds)}." if kinds else "."),
        *(
            f"Dead letter in {dead['service']} on {dead['day']}: {dead['reason']}"
            for dead in journal.events["message.dead-lettered"][:MOST_ROWS]
        ),
        f"The letters are in {out / 'letters'}, beside messages.jsonl, accounts.json, edifact/ and bank/.",
    ]
    console.print("\n".join(lines), soft_wrap=True)


def _invoices(invoices: Events, cancelled: set[str]) -> Table:
    rows = [
        [
            invoice["number"],
            invoice["contract_id"],
            f"{invoice['first_day']} to {invoice['last_day']}",
            *(f"{Decimal(invoice[name]):,}" for name in ("kwh", "gross", "balance")),
            ", ".join(
                note
                for note, applies in {
                    invoice["kind"]: invoice["kind"] != "periodic",
                    "estimated": invoice["estimated"],
                    "cancelled": invoice["number"] in cancelled,
                    "correction": "replaces" in invoice,
                }.items()
                if applies
            ),
        ]
        for invoice in invoices
    ]
    table = _table("Invoices", ["Number", "Contract", "Period", "kWh", "Gross EUR", "Balance", ""], rows)
    for column in table.columns[3:6]:
        column.justify = "right"
    return table


def _dunning(journal: Journal) -> list[list[str]]:
    """List the steps of each case that went beyond a reminder."""
    letters = [letter for letter in journal.events["letter.sent"] if letter["kind"] in DUNNING_LETTERS]
    contracts = {
        letter["subject"]: letter["contract_id"] for letter in letters if letter["kind"] != "reminder"
    }
    steps = [(letter, f"letter: {letter['kind']}") for letter in letters]
    for event in journal.events["disconnection.ordered"]:
        steps.append((event, f"disconnection ordered for {event['earliest_date']} or later"))
    steps += [(event, "order cancelled") for event in journal.events["disconnection.cancelled"]]
    steps += [(event, "reconnection ordered") for event in journal.events["reconnection.ordered"]]
    steps += [
        (event, f"grid operator: {event['outcome']}") for event in journal.events["grid-order.answered"]
    ]
    rows = [[contracts[e["subject"]], e["day"], text] for e, text in steps if e["subject"] in contracts]
    return sorted(rows, key=lambda row: row[:2])


def _table(title: str, heads: list[str], rows: list[list[str]]) -> Table:
    more = f"and {len(rows) - MOST_ROWS} more" if len(rows) > MOST_ROWS else None
    table = Table(*heads, title=title, title_justify="left", caption=more, box=box.SIMPLE_HEAD)
    for row in rows[:MOST_ROWS]:
        table.add_row(*row)
    return table
