"""Puts the pages and the API on the process's server, behind the same guard."""

from importlib.resources import files

import structlog
from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lieferwerk.console.commands import DeclinedError, too_large
from lieferwerk.console.web import api, form_pages, login, pages
from lieferwerk.console.web.rendering import error_page
from lieferwerk_shared.messages.envelope import LARGEST_INBOUND_BYTES
from lieferwerk_shared.runtime.batch import explain
from lieferwerk_shared.runtime.database import is_outage
from lieferwerk_shared.runtime.worker import Worker

HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def mount(server: FastAPI, worker: Worker) -> None:
    site = FastAPI(openapi_url=None)
    for module in (login, pages, form_pages):
        site.include_router(module.router)
    interface = api.create()
    for app, answer in ((site, error_page), (interface, api.problem)):
        for expected in (DeclinedError, HTTPException, RequestValidationError):
            app.add_exception_handler(expected, answer)
        app.state.worker = worker
        app.add_middleware(Guard)
    server.mount("/static/fonts", StaticFiles(directory=str(files("fontpkg_fira_sans") / "files")))
    server.mount("/static", StaticFiles(packages=[("lieferwerk.console.web", "static")]))
    server.mount(api.PREFIX, interface)
    server.mount("/", site)


class Guard:
    """Bounds a request, adds the protective headers, and answers a failure without repeating its text."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        answering = False

        async def send_guarded(message: Message) -> None:
            nonlocal answering
            if message["type"] == "http.response.start":
                answering = True
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        try:
            # PostgreSQL takes no NUL in a text.
            if "\0" in scope["path"] or b"%00" in scope["query_string"]:
                raise DeclinedError(400, "the URL holds a NUL character", "Die Adresse ist ungültig.")
            await self._app(scope, await _bounded(scope, receive), send_guarded)
        except Exception as error:
            if answering:
                raise
            answer = scope["app"].exception_handlers[DeclinedError](Request(scope), _declined(error))
            await answer(scope, receive, send_guarded)


async def _bounded(scope: Scope, receive: Receive) -> Receive:
    """Read the whole body, unless it is too large, and return what hands it on."""
    body = bytearray()
    async for chunk in Request(scope, receive).stream():
        body += chunk
        if len(body) > LARGEST_INBOUND_BYTES:
            raise too_large()
    unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay


def _declined(error: Exception) -> DeclinedError:
    if isinstance(error, DeclinedError):
        return error
    structlog.get_logger().error("request.failed", service="console", cause=explain(error))
    if is_outage(error):
        german = "Die Datenbank ist gerade nicht erreichbar. Bitte versuchen Sie es gleich noch einmal."
        return DeclinedError(503, "the store cannot be reached; try again with the same key", german)
    return DeclinedError(500, "internal error", "Hier ist ein Fehler aufgetreten. Er steht im Log.")
