"""`/api/v1/`: what the pages show and do, as JSON."""

import json
from decimal import Decimal
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, Header, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.utils import get_openapi
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import ValidationError
from pydantic.json_schema import models_json_schema
from starlette.exceptions import HTTPException

from lieferwerk.console import access, commands, views
from lieferwerk.console.commands import DeclinedError
from lieferwerk.console.queries import journal, search, tasks
from lieferwerk.console.queries.contract_file import contract_file
from lieferwerk.console.queries.overview import overview
from lieferwerk.console.roles import role_for
from lieferwerk.console.web.documents import document
from lieferwerk.console.web.pages import EntryNumber, Search
from lieferwerk.console.web.visits import KEY, Visit, found, in_session, worker_of
from lieferwerk_shared.errors import describe
from lieferwerk_shared.messages.base import Part, Payload
from lieferwerk_shared.messages.dunning import Stage

PREFIX = "/api/v1"
_BEARER = HTTPBearer(auto_error=False, description="From `lieferwerk tokens create`.")


class Problem(Part):
    detail: str


def _caller(
    request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> Visit:
    """A browser's session may read here too. It may not write, as nothing here checks for forgery."""
    if given:
        actor = access.holder_of(worker_of(request), "token", given.credentials)
    else:
        actor = in_session(request) if request.method == "GET" else None
    if actor is None:
        raise HTTPException(
            401, "give a valid token: `Authorization: Bearer …`", {"WWW-Authenticate": "Bearer"}
        )
    return Visit(request, actor)


async def _body(request: Request) -> bytes:
    return await request.body()


Caller = Annotated[Visit, Depends(_caller)]
Key = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        pattern=KEY,
        description="Yours to choose. The same key and command again does nothing; with another it is a 409.",
    ),
]
router = APIRouter(responses={"4XX": {"model": Problem}})


@router.get("/overview")
def get_overview(visit: Caller) -> views.Overview:
    with visit.reading() as session:
        return overview(session, visit.today)


@router.get("/contracts")
def find_contracts(
    visit: Caller, q: Search = "", stage: Stage | None = None, after: str = ""
) -> views.Page[views.ContractLine]:
    """Search by id, MaLo-ID, meter, name, address or invoice number, or list a stage of dunning."""
    with visit.reading() as session:
        return search.find_contracts(session, q, stage=stage, after=after)


@router.get("/contracts/{contract_id:path}")
def get_contract(visit: Caller, contract_id: str) -> views.ContractFile:
    with visit.reading() as session:
        return found(contract_file(session, contract_id), "contract", "Diesen Vertrag")


@router.get(
    "/letters/{letter_id:path}",
    response_class=Response,
    responses={200: {"content": {"application/pdf": {}}}},
)
def get_letter(visit: Caller, letter_id: str) -> Response:
    return document(visit, letter_id)


@router.get("/tasks")
def list_tasks(visit: Caller, area: views.Area | None = None, after: str = "") -> views.Page[views.OpenTask]:
    """The work list. To act, post an action's `data`, with the fields of its `ask`, as its `type`."""
    with visit.reading() as session:
        return tasks.work_list(session, area=area, after=after)


@router.post("/tasks/{task_id:path}/close", status_code=202)
def close_task(visit: Caller, task_id: str, key: Key) -> views.Receipt:
    """Close a task that has no actions."""
    return commands.close_task(visit.worker, visit.actor, task_id, key=key)


@router.get("/journal")
def list_journal(
    visit: Caller, after: EntryNumber = journal.BEYOND_THE_NEWEST
) -> views.Page[views.JournalEntry]:
    with visit.reading() as session:
        return journal.journal(session, after=after)


@router.get("/journal/{message_id}")
def get_journal_entry(visit: Caller, message_id: str) -> views.JournalEntry:
    """A command that was sent, and whether a service has refused it."""
    with visit.reading() as session:
        return found(journal.entry_for(session, message_id), "command", "Diesen Auftrag")


@router.get("/openapi.json", include_in_schema=False)
def get_description(visit: Caller) -> Response:
    return JSONResponse(description())


@router.post("/commands/{type}", status_code=202, include_in_schema=False)
def send_command(visit: Caller, type: str, key: Key, body: Annotated[bytes, Depends(_body)]) -> views.Receipt:
    command = found(commands.offered().get(type), "command", "Diesen Auftrag")
    commands.check_role(visit.actor, command)
    return commands.send(visit.worker, visit.actor, _read(command, body), key=key)


def _read(command: type[Payload], body: bytes) -> Payload:
    """FastAPI's own reading would take an amount through a float."""
    try:
        return command.model_validate(json.loads(body, parse_float=Decimal))
    except ValidationError as error:
        raise HTTPException(422, describe(error)) from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise HTTPException(400, f"not valid JSON: {error}") from None


def _unknown(_visit: Caller) -> None:
    """Without a token, nobody learns even which paths there are."""
    raise HTTPException(404, f"there is no such operation; see {PREFIX}/openapi.json")


def problem(_request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"detail": error.detail}, error.status_code, error.headers)
    if isinstance(error, RequestValidationError):
        faults = (f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
        return JSONResponse({"detail": "; ".join(faults)}, 422)
    assert isinstance(error, DeclinedError)
    return JSONResponse({"detail": str(error)}, error.status)


def create() -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.include_router(router)
    app.add_api_route("/{path:path}", _unknown, methods=["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"])
    return app


@cache
def description() -> dict[str, Any]:
    """Return the OpenAPI document, in which each command is an operation of its own."""
    document = get_openapi(title="Lieferwerk", version="1", routes=router.routes, servers=[{"url": PREFIX}])
    offered = commands.offered()
    references, schemas = models_json_schema(
        [(command, "validation") for command in offered.values()],
        ref_template="#/components/schemas/Command.{model}",
    )
    document["components"]["schemas"] |= {f"Command.{name}": s for name, s in schemas["$defs"].items()}
    a_write = document["paths"]["/tasks/{task_id}/close"]["post"]
    for name, command in offered.items():
        body = {"application/json": {"schema": references[command, "validation"]}}
        operation = a_write | {
            "operationId": name,
            "summary": (command.__doc__ or name).partition("\n")[0],
            "description": f"Needs the role `{role_for(command)}`.",
            "tags": [command.topic.name],
            "parameters": [parameter for parameter in a_write["parameters"] if parameter["in"] == "header"],
            "requestBody": {"required": True, "content": body},
        }
        document["paths"][f"/commands/{name}"] = {"post": operation}
    return document
