"""What a request needs: the worker, the user, and the proof that a form is our own."""

import hmac
import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from typing import Annotated, TypeVar
from urllib.parse import urlencode

from fastapi import Depends, HTTPException, Request

from lieferwerk.console import access
from lieferwerk.console.commands import DeclinedError
from lieferwerk.console.roles import Actor
from lieferwerk_shared.runtime.database import Session
from lieferwerk_shared.runtime.worker import Worker

T = TypeVar("T")
SESSION_COOKIE = "lieferwerk_session"
KEY = r"^[ -~]{1,200}$"


def worker_of(request: Request) -> Worker:
    worker: Worker = request.app.state.worker
    return worker


@dataclass(frozen=True)
class Visit:
    request: Request
    actor: Actor

    @property
    def worker(self) -> Worker:
        return worker_of(self.request)

    @property
    def today(self) -> date:
        return self.worker.clock.now().date()

    @property
    def csrf(self) -> str:
        """It follows from the session's secret, which no other site can read."""
        return access.digest("csrf", self.request.cookies[SESSION_COOKIE])

    def reading(self) -> AbstractContextManager[Session]:
        return self.worker.database.reading(snapshot=True)


def in_session(request: Request) -> Actor | None:
    secret = request.cookies.get(SESSION_COOKIE)
    return access.holder_of(worker_of(request), "session", secret) if secret else None


def _logged_in(request: Request) -> Visit:
    if actor := in_session(request):
        return Visit(request, actor)
    wanted = f"{request.scope['raw_path'].decode('latin-1')}?{request.url.query}".removesuffix("?")
    raise HTTPException(303, headers={"Location": f"/login?{urlencode({'next': wanted})}"})


LoggedIn = Annotated[Visit, Depends(_logged_in)]


async def typed_into_form(request: Request) -> Mapping[str, str]:
    async with request.form(max_files=0) as form:
        return {name: str(value) for name, value in form.items()}


def check_csrf(typed: Mapping[str, str], expected: str | None) -> None:
    if not (expected and hmac.compare_digest(access.digest(typed.get("csrf", "")), access.digest(expected))):
        german = "Das Formular ist abgelaufen. Bitte laden Sie die Seite neu."
        raise DeclinedError(403, "the form's token is missing or wrong", german)


def _posted(
    visit: LoggedIn, typed: Annotated[Mapping[str, str], Depends(typed_into_form)]
) -> Mapping[str, str]:
    check_csrf(typed, visit.csrf)
    if not re.fullmatch(KEY, typed.get("key", "")):
        raise DeclinedError(400, "the form has no key", "Das Formular ist unvollständig.")
    return typed


Posted = Annotated[Mapping[str, str], Depends(_posted)]
"""The fields of a form that one of our pages gave to this session."""


def found(thing: T | None, english: str, german: str) -> T:
    if thing is None:
        raise DeclinedError(404, f"there is no such {english}", f"{german} gibt es nicht.")
    return thing
