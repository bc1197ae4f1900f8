"""The pages that only read."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import RedirectResponse

from lieferwerk.console.forms import FORMS
from lieferwerk.console.queries import journal, search, tasks
from lieferwerk.console.queries.contract_file import contract_file
from lieferwerk.console.queries.overview import overview
from lieferwerk.console.views import Area
from lieferwerk.console.web.documents import document
from lieferwerk.console.web.rendering import link, page
from lieferwerk.console.web.visits import LoggedIn, found
from lieferwerk_shared.messages.dunning import Stage

router = APIRouter()
Search = Annotated[str, Query(max_length=200)]
EntryNumber = Annotated[int, Query(ge=0, le=journal.BEYOND_THE_NEWEST)]


@router.get("/")
def show_overview(visit: LoggedIn) -> Response:
    with visit.reading() as session:
        figures = overview(session, visit.today)
    return page(visit, "overview", figures=figures)


@router.get("/tasks")
def show_work_list(visit: LoggedIn, area: Area | None = None, after: str = "") -> Response:
    with visit.reading() as session:
        listed, counts = tasks.work_list(session, area=area, after=after), tasks.count_by_area(session)
    return page(visit, "tasks", listed=listed, counts=counts, area=area)


@router.get("/contracts")
def show_contracts(visit: LoggedIn, q: Search = "", stage: Stage | None = None, after: str = "") -> Response:
    with visit.reading() as session:
        if match := search.exact_match(session, q.strip()):
            return RedirectResponse(link("/contracts/", match.contract_id), 303)
        listed = search.find_contracts(session, q, stage=stage, after=after)
    return page(visit, "contracts", listed=listed, q=q, stage=stage, forms=FORMS)


@router.get("/contracts/{contract_id:path}")
def show_contract(visit: LoggedIn, contract_id: str) -> Response:
    with visit.reading() as session:
        file = found(contract_file(session, contract_id), "contract", "Diesen Vertrag")
    forms = {n: f for n, f in FORMS.items() if visit.actor.may_send(f.command) and not f.opens_a_contract}
    return page(visit, "contract", file=file, forms=forms)


@router.get("/letters/{letter_id:path}")
def show_letter(visit: LoggedIn, letter_id: str) -> Response:
    return document(visit, letter_id)


@router.get("/journal")
def show_journal(visit: LoggedIn, after: EntryNumber = journal.BEYOND_THE_NEWEST) -> Response:
    with visit.reading() as session:
        listed = journal.journal(session, after=after)
    return page(visit, "journal", listed=listed)
