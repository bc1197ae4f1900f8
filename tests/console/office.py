"""The console on a stage, with people who use it."""

from urllib.parse import urljoin

from fastapi import FastAPI
from fastapi.testclient import TestClient
from lxml import html

from lieferwerk.console.users import Users
from lieferwerk_shared.messages.envelope import new_id
from tests.harness import new_contract

PASSWORD = "ein langes Kennwort für Tests"
BILLING = ("switching", "metering", "pricing", "invoicing", "accounts", "letters", "dunning")


def text_of(response, path="//main"):
    found = html.fromstring(response.text).xpath(path)
    return " ".join(" ".join(text for part in found for text in part.itertext()).split())


class Office:
    def __init__(self, stage):
        self.stage, self.worker = stage, stage.world.workers["console"]
        self.app = FastAPI()
        self.worker.service.routes(self.app, self.worker)

    def manage(self, change):
        with self.worker.database.writing() as session:
            return change(Users(session, self.worker.clock.now(), "cli:test"))

    def add_user(self, login, *roles):
        self.manage(lambda users: users.add(login, PASSWORD, roles))

    def add_contract(self, number=1, **changes):
        self.stage.send("contract.imported", new_contract(number, **changes))

    def visitor(self, address="127.0.0.1"):
        return Visitor(self, address)

    def logged_in(self, *roles):
        login = "-".join(roles)
        self.add_user(login, *roles)
        visitor = self.visitor()
        assert visitor.log_in(login).url.path == "/"
        return visitor

    def program(self, *roles):
        login = "-".join(["api", *roles])
        self.add_user(login, *roles)
        return Program(self, self.manage(lambda users: users.create_token(login, login, ())))


class Visitor:
    """Reads pages, and sends forms as a browser would."""

    def __init__(self, office, address):
        self._office, self.client = office, TestClient(office.app, client=(address, 1))
        self.get = self.client.get

    def read(self, path, part="//main"):
        response = self.get(path)
        assert response.status_code == 200, text_of(response)
        return text_of(response, part)

    def log_in(self, login, password=PASSWORD, at="/login"):
        return self.submit(self.get(at), {"login": login, "password": password})

    def submit(self, page, typed=(), *, button=None):
        path = f"//form[button='{button}']" if button else "//main//form"
        form = html.fromstring(page.text).xpath(path)[0]
        target = urljoin(str(page.url), form.get("action", ""))
        response = self.client.post(target, data=dict(form.form_values()) | dict(typed))
        self._office.stage.world.settle()
        return response

    def fill(self, form, typed, contract="V-1"):
        return self.submit(self.get(f"/forms/{form}", params={"contract": contract}), typed)

    def act(self, label, typed=(), on="/tasks"):
        """Press a task's button, and fill in its form if it has one."""
        page = self.get(on)
        if links := html.fromstring(page.text).xpath(f"//a[.='{label} …']/@href"):
            return self.submit(self.get(links[0]), typed)
        return self.submit(page, button=label)


class Program:
    def __init__(self, office, token):
        self._office = office
        self.client = TestClient(office.app, headers={"Authorization": f"Bearer {token}"})

    def get(self, path, **query):
        response = self.client.get(f"/api/v1/{path}", params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def post(self, path, key=None, **body):
        response = self.client.post(f"/api/v1/{path}", headers={"Idempotency-Key": key or new_id()}, **body)
        self._office.stage.world.settle()
        return response

    def send(self, type, key=None, /, **data):
        return self.post(f"commands/{type}", key, json=data)
