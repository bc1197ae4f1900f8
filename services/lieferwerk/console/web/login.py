"""Logging in and out."""

import re
import secrets
from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from lieferwerk.console import access
from lieferwerk.console.settings import ConsoleSettings
from lieferwerk.console.web.rendering import render
from lieferwerk.console.web.visits import (
    SESSION_COOKIE,
    LoggedIn,
    Posted,
    check_csrf,
    typed_into_form,
    worker_of,
)

router = APIRouter()
FORM_COOKIE = "lieferwerk_login"
"""Repeats the login form's token, as there is no session yet to derive one from."""
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


def _with_cookie(request: Request, response: Response, name: str, value: str) -> Response:
    secure = request.url.scheme == "https" or worker_of(request).config.section(ConsoleSettings).https_only
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=secure)
    return response


def _form(request: Request, status: int = 200, *, fault: str = "", login: str = "") -> Response:
    csrf = request.cookies.get(FORM_COOKIE) or secrets.token_urlsafe()
    with worker_of(request).database.reading() as session:
        has_users = bool(session.run("SELECT 1 FROM users LIMIT 1"))
    response = render(request, "login", status, csrf=csrf, fault=fault, login=login, has_users=has_users)
    return _with_cookie(request, response, FORM_COOKIE, csrf)


def _enter(request: Request, secret: str, path: str) -> Response:
    onwards = RedirectResponse(path if _OWN_PATH.fullmatch(path) else "/", 303)
    return _with_cookie(request, onwards, SESSION_COOKIE, secret)


@router.get("/login")
def login_form(request: Request) -> Response:
    return _form(request)


@router.post("/login")
def log_in(
    request: Request, typed: Annotated[Mapping[str, str], Depends(typed_into_form)], next: str = "/"
) -> Response:
    check_csrf(typed, request.cookies.get(FORM_COOKIE))
    login, address = typed.get("login", ""), request.client.host if request.client else ""
    try:
        secret = access.log_in(worker_of(request), login, typed.get("password", ""), address=address)
    except access.BarredError:
        fault = "Zu viele Fehlversuche. Bitte versuchen Sie es später noch einmal."
        return _form(request, 429, fault=fault, login=login)
    if secret is None:
        return _form(request, 401, fault="Benutzername oder Passwort stimmt nicht.", login=login)
    return _enter(request, secret, next)


@router.get("/login/{link}")
def log_in_by_link(request: Request, link: str) -> Response:
    if secret := access.log_in_by_link(worker_of(request), link):
        return _enter(request, secret, "/")
    return RedirectResponse("/login", 303)


@router.post("/logout")
def log_out(visit: LoggedIn, _typed: Posted) -> Response:
    access.log_out(visit.worker, visit.actor, visit.request.cookies[SESSION_COOKIE])
    response = RedirectResponse("/login", 303)
    response.delete_cookie(SESSION_COOKIE)
    return response
