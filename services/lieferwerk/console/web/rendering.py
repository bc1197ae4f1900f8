"""Renders pages. Every value is escaped, and the browser is told to run no script at all."""

import secrets
from decimal import Decimal
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.exceptions import HTTPException

from lieferwerk.console import charts, labels, words
from lieferwerk.console.commands import DeclinedError
from lieferwerk.console.queries.journal import entry_for
from lieferwerk.console.roles import needs_confirmation
from lieferwerk.console.web.visits import Visit, worker_of
from lieferwerk_shared.domain import german
from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.envelope import content_id
from lieferwerk_shared.messages.invoices import invoice_letter_id
from lieferwerk_shared.messages.tasks import Action

POLICY = (
    "default-src 'none'; style-src 'self'; font-src 'self'; img-src 'self'; "
    "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)


def link(path: str, id: str = "", /, **query: str | None) -> str:
    given = urlencode({name: value for name, value in query.items() if value})
    return f"{path}{quote(id, safe='')}{'?' * bool(given)}{given}"


def fingerprint(action: Action) -> str:
    """Names an action by its content, so that a page left open cannot send what its task became since."""
    return content_id(action.model_dump(mode="json"))


def _percent(part: Decimal | int, whole: Decimal | int) -> int:
    return round(Decimal(part) * 100 / whole) if whole > 0 else 0


_TEMPLATES = Environment(
    loader=PackageLoader("lieferwerk.console.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters |= {"eur": german.eur, "kwh": german.kwh, "day": german.day, "number": german.number}
_TEMPLATES.globals |= {
    "charts": charts,
    "commands": catalogue.payloads(),
    "fingerprint": fingerprint,
    "invoice_letter_id": invoice_letter_id,
    "labels": labels,
    "link": link,
    "needs_confirmation": needs_confirmation,
    "new_key": secrets.token_urlsafe,
    "percent": _percent,
    "words": words,
}


def render(request: Request, template: str, status: int = 200, /, **values: object) -> Response:
    config = worker_of(request).config
    tariffs = {id: tariff.name for id, tariff in config.tariffs.items()}
    html = _TEMPLATES.get_template(f"{template}.html").render(
        values, supplier=config.supplier, tariffs=tariffs
    )
    return HTMLResponse(html, status, headers={"Content-Security-Policy": POLICY})


def page(visit: Visit, template: str, status: int = 200, /, **values: object) -> Response:
    """Render a page inside the frame, which reports on the command that was just sent."""
    with visit.reading() as session:
        ((open_tasks,),) = session.run("SELECT count(*) FROM tasks")
        sent = entry_for(session, visit.request.query_params.get("sent", ""))
    return render(visit.request, template, status, visit=visit, open_tasks=open_tasks, sent=sent, **values)


def error_page(request: Request, error: Exception) -> Response:
    if isinstance(error, DeclinedError):
        return render(request, "error", error.status, text=error.german)
    if not isinstance(error, HTTPException):
        return render(request, "error", 400, text="Die Adresse ist ungültig.")
    text = (
        "Diese Seite gibt es nicht." if error.status_code == 404 else "Diese Anfrage ist hier nicht möglich."
    )
    response = render(request, "error", error.status_code, text=text)
    response.headers.update(error.headers or {})
    return response
