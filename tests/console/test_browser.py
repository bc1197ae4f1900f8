"""A clerk's morning in headless Chromium, against a real process: embedded, and on PostgreSQL."""

import json
import shutil
from datetime import timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.office import PASSWORD
from tests.harness import lieferwerk, new_contract, unavailable
from tests.live import Process, event, eventually, last_year, send

LOOPBACK_ONLY = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
NAME = "<script>document.title='x'</script> & Söhne"


@pytest.fixture
def browser():
    if not (chromium := shutil.which("chromium")):
        unavailable("chromium is not installed")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=LOOPBACK_ONLY)


@pytest.fixture(params=["sqlite", "postgresql"])
def env(request, tmp_path):
    env = {"LIEFERWERK_DATA_DIR": tmp_path / "data"}
    if request.param == "postgresql":
        name = f"console_{tmp_path.name[-8:].lower()}_{{service}}"
        env["LIEFERWERK_DATABASE"] = request.getfixturevalue("postgres").url(name)
    return env


def shows(page, text):
    """Services answer in their own time, and a page has no script that would update it."""
    eventually(lambda: page.reload() and text in page.inner_text("main").replace("\xa0", " "), text)


def test_a_clerk_logs_in_finds_a_contract_books_and_works_off_the_list(browser, env, tmp_path):
    added = lieferwerk("users", "add", "desk", "--role", "clerk", env=env, input=PASSWORD)
    assert added.returncode == 0, added.stderr
    began = last_year()[1] + timedelta(days=1)
    send(
        env,
        event("contract.imported", "1", new_contract(first_day=began, instalment=0, customer={"name": NAME})),
    )
    with Process(tmp_path, env, "switching", "accounts", "letters", "console").wait_until_ready() as process:
        site, requested, complaints = f"http://127.0.0.1:{process.port}", [], []
        page = browser.new_page(base_url=site)
        page.on("request", lambda request: requested.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))

        page.goto("/contracts")
        page.get_by_label("Benutzername").fill("desk")
        page.get_by_label("Passwort").fill(PASSWORD)
        page.get_by_role("button", name="Anmelden").click()
        page.get_by_label("Suche").fill("soehne")
        page.keyboard.press("Enter")
        page.wait_for_url("**/contracts?q=soehne")
        shows(page, NAME)
        page.get_by_role("link", name="V-1").click()

        page.get_by_role("link", name="Zahlung buchen").click()
        page.get_by_label("Betrag").fill("1.234,50")
        page.get_by_role("button", name="Übermitteln").click()
        expect(page.get_by_role("status")).to_contain_text("ist übermittelt")
        shows(page, "-1.234,50 €")

        page.get_by_role("link", name="Beschwerde aufnehmen").click()
        page.get_by_label("Inhalt").fill("Niemand ruft zurück.")
        page.get_by_role("button", name="Übermitteln").click()
        page.get_by_role("link", name="Arbeitsliste").click()
        shows(page, "Niemand ruft zurück.")
        page.get_by_role("link", name="Abhelfen").click()
        page.get_by_label("Antwort an den Kunden").fill("Wir rufen Sie morgen an.")
        page.get_by_role("button", name="Übermitteln").click()
        page.goto("/contracts/V-1")
        shows(page, "Abgeholfen am")
        letter = page.get_by_role("link", name="Antwort auf eine Beschwerde").get_attribute("href")
        assert page.request.get(letter).body().startswith(b"%PDF")

        page.set_viewport_size({"width": 390, "height": 800})
        for path in (
            "/",
            "/tasks?area=complaints",
            "/contracts?stage=reminded",
            "/contracts/V-1",
            "/journal",
        ):
            assert page.goto(path).ok
            assert page.evaluate("document.documentElement.scrollWidth") <= 390, path
        page.get_by_role("button", name="Abmelden").click()
        expect(page).to_have_title("Anmelden · Lieferwerk")

        assert all(url.startswith(f"{site}/") for url in requested)
        assert not complaints
        assert "lieferwerk_overdue_tasks 0.0" in process.get("/metrics")[1]
        assert not any(word in json.dumps(process.log()) for word in ("soehne", "script", "Kennwort"))
