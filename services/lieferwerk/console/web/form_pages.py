"""The pages that send a command: the forms of the daily work, and the actions of tasks."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from fastapi.responses import RedirectResponse

from lieferwerk.console import commands, labels
from lieferwerk.console.forms import FORMS
from lieferwerk.console.inputs import FaultyInputError, Input, input_for, read_command
from lieferwerk.console.queries.journal import entry_for
from lieferwerk.console.queries.search import contract_line
from lieferwerk.console.queries.tasks import open_task
from lieferwerk.console.views import Area, ContractLine, Receipt
from lieferwerk.console.web.rendering import fingerprint, link, page
from lieferwerk.console.web.visits import LoggedIn, Posted, Visit, found
from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.contract_commands import NewContract

router = APIRouter()
SETTLE_S = 0.4
"""Idle services answer within this time, so that the page after a form usually shows its result."""
NEVER_AHEAD = ("read_at", "paid_on", "received_on", "sent_on")


@dataclass(frozen=True)
class Dialogue:
    """A command that waits for a clerk's inputs."""

    title: str
    hint: str
    command: type[Payload]
    sections: Mapping[str, list[Input]]
    given: Mapping[str, Any]
    contract: ContractLine | None
    back: str
    task_id: str | None = None


def _input(visit: Visit, command: type[Payload], path: str, label: str | None = None) -> Input:
    tariffs = {id: f"{tariff.name} ({id})" for id, tariff in visit.worker.config.tariffs.items()}
    input = input_for(command, path, tariffs=tariffs, label=label)
    return replace(input, default=visit.today) if path == "read_at" else input


def _of_form(visit: LoggedIn, name: str, contract: str = "") -> Dialogue:
    form = found(FORMS.get(name), "form", "Dieses Formular")
    commands.check_role(visit.actor, form.command)
    sections = {
        heading: [_input(visit, form.command, path) for path in paths.split()]
        for heading, paths in {"": form.fields, **form.sections}.items()
    }
    if form.opens_a_contract:
        return Dialogue(form.title, form.hint, form.command, sections, {}, None, "/contracts")
    with visit.reading() as session:
        line = found(contract_line(session, contract), "contract", "Diesen Vertrag")
    given = {"contract_id": line.contract_id, "malo_id": line.malo_id}
    return Dialogue(form.title, form.hint, form.command, sections, given, line, link("/contracts/", contract))


def _way_back(contract: str = "", area: Area | None = None) -> str:
    """A task is taken up on its contract's page, or on the work list."""
    return link("/contracts/", contract) if contract else link("/tasks", area=area)


WayBack = Annotated[str, Depends(_way_back)]


def _of_task(visit: LoggedIn, task: str, action: str, back: WayBack) -> Dialogue:
    with visit.reading() as session:
        open = open_task(session, task)
        line = contract_line(session, open.contract_id) if open and open.contract_id else None
    chosen = next((a for a in open.actions if fingerprint(a) == action), None) if open else None
    if open is None or chosen is None:
        raise commands.task_is_gone()
    command = catalogue.payloads()[chosen.type]
    commands.check_role(visit.actor, command)
    # Left empty, what a task asks for would change the action's meaning, as with the amount of a part.
    inputs = [
        replace(input, required=input.kind != "checkbox")
        for input in (_input(visit, command, path, label) for path, label in chosen.ask.items())
    ]
    title = f"{labels.TASKS.get(open.kind, labels.AREAS[open.area])}: {chosen.label}"
    return Dialogue(title, open.text, command, {"": inputs}, chosen.data, line, back, task)


OfForm = Annotated[Dialogue, Depends(_of_form)]


@router.get("/forms/{name}")
def show_form(visit: LoggedIn, dialogue: OfForm) -> Response:
    return page(visit, "form", dialogue=dialogue, typed=None, faults={})


@router.post("/forms/{name}")
def send_form(visit: LoggedIn, typed: Posted, dialogue: OfForm) -> Response:
    return _send(visit, dialogue, typed)


@router.get("/tasks/act")
def show_action(visit: LoggedIn, dialogue: Annotated[Dialogue, Depends(_of_task)]) -> Response:
    return show_form(visit, dialogue)


@router.post("/tasks/act")
def send_action(visit: LoggedIn, typed: Posted, task: str, action: str, back: WayBack) -> Response:
    # The second of a double click finds the task gone already.
    if earlier := _sent_before(visit, typed):
        return _onwards(back, earlier)
    return _send(visit, _of_task(visit, task, action, back), typed)


@router.post("/tasks/close")
def close_task(visit: LoggedIn, typed: Posted, task: str, back: WayBack) -> Response:
    return _onwards(back, commands.close_task(visit.worker, visit.actor, task, key=typed["key"]))


def _sent_before(visit: Visit, typed: Mapping[str, str]) -> Receipt | None:
    id = commands.message_id(visit.actor, typed["key"])
    with visit.reading() as session:
        return Receipt(message_id=id, repeated=True) if entry_for(session, id) else None


def _send(visit: Visit, dialogue: Dialogue, typed: Mapping[str, str]) -> Response:
    inputs = [input for section in dialogue.sections.values() for input in section]
    try:
        command = read_command(dialogue.command, inputs, typed, given=dialogue.given)
        if not _sent_before(visit, typed):
            _check(visit, command, inputs)
    except FaultyInputError as error:
        return page(visit, "form", 422, dialogue=dialogue, typed=typed, faults=error.faults)
    about = {"contract_id": dialogue.contract.contract_id if dialogue.contract else None}
    receipt = commands.send(
        visit.worker, visit.actor, command, key=typed["key"], task_id=dialogue.task_id, **about
    )
    return _onwards(dialogue.back, receipt)


def _check(visit: Visit, command: Payload, inputs: list[Input]) -> None:
    """Catch the slips that a service would only park or refuse once the clerk has moved on."""
    typed = {input.path: getattr(command, input.path, None) for input in inputs}
    faults = {
        path: "Dieser Tag liegt in der Zukunft."
        for path in NEVER_AHEAD
        if (day := typed.get(path)) and day > visit.today
    }
    if contract_id := typed.get("contract_id"):
        with visit.reading() as session:
            exists = contract_line(session, contract_id) is not None
        if exists == isinstance(command, NewContract):
            faults["contract_id"] = f"Diesen Vertrag gibt es {'schon' if exists else 'nicht'}."
    if faults:
        raise FaultyInputError(faults)


def _onwards(path: str, receipt: Receipt) -> Response:
    time.sleep(SETTLE_S)
    return RedirectResponse(f"{path}{'&' if '?' in path else '?'}sent={receipt.message_id}", 303)
