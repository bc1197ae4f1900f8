import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from lieferwerk.console import access
from lieferwerk_shared.messages.payments import PaymentReceived
from tests.console.office import PASSWORD, Office, Program, text_of
from tests.harness import lieferwerk, recorded_contract


def wait(o, **time):
    o.worker.clock.move_to(o.worker.clock.now() + timedelta(**time))


def test_every_page_asks_for_a_login_and_there_is_no_default_user(office):
    visitor = office().visitor()
    for path in ("/", "/tasks", "/contracts", "/contracts/V-1", "/letters/x", "/journal", "/forms/payment"):
        assert visitor.get(path).url.path == "/login"
    assert "Es gibt noch keinen Benutzer" in visitor.read("/login")
    assert visitor.log_in("admin", "admin").status_code == 401


@pytest.mark.parametrize(
    ("at", "arrives"),
    [
        ("/tasks?area=faults", "/tasks?area=faults"),
        ("/login?next=//elsewhere.example", "/"),
        ("/login?next=/%5Celsewhere.example", "/"),
        ("/login?next=https://elsewhere.example", "/"),
    ],
)
def test_a_login_leads_to_the_wanted_page_but_never_to_another_site(office, at, arrives):
    o = office()
    o.add_user("desk")
    assert str(o.visitor().log_in(" Desk", at=at).url) == f"http://testserver{arrives}"


def test_the_store_holds_no_password_and_no_secret(office):
    o = office()
    cookie = o.logged_in("clerk").client.cookies["lieferwerk_session"]
    token = o.manage(lambda users: users.create_token("clerk", "portal", ()))
    with o.stage.reading("console") as session:
        stored = str([session.run(f"SELECT * FROM {table}") for table in ("users", "credentials", "journal")])
    assert "$argon2id$" in stored
    assert not any(secret in stored for secret in (PASSWORD, cookie, token))


def test_the_cookie_is_hidden_from_scripts_and_can_be_kept_to_https(office):
    o = office(console={"https_only": True})
    cookie = o.visitor().get(access.demo_login_path(o.worker), follow_redirects=False).headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax", "Secure"} <= set(cookie.split("; "))


def test_five_wrong_passwords_bar_a_name_for_a_quarter_hour_on_every_replica(office):
    o = office()
    o.add_user("desk")
    assert [o.visitor().log_in("desk", "falsch").status_code for _ in range(6)] == [401] * 5 + [429]
    assert Office(o.stage).visitor("127.0.0.2").log_in("desk").status_code == 429
    wait(o, minutes=15)
    assert o.visitor().log_in("desk").url.path == "/"


def test_attempts_side_by_side_do_not_outrun_the_limit(office):
    o = office()
    o.add_user("desk")

    def is_checked(_):
        try:
            return access.log_in(o.worker, "desk", "falsch", address="127.0.0.1") is None
        except access.BarredError:
            return False

    with ThreadPoolExecutor(8) as threads:
        assert sum(threads.map(is_checked, range(16))) == 5


def test_one_address_cannot_try_name_after_name_but_right_passwords_do_not_count(office):
    o = office(console={"attempts_per_address": 2})
    o.add_user("desk")
    assert [o.visitor().log_in("desk").status_code for _ in range(3)] == [200] * 3
    assert [o.visitor().log_in(name).status_code for name in ("a", "b\0", "c")] == [401, 401, 429]
    assert o.visitor("127.0.0.2").log_in("desk").status_code == 200


@pytest.mark.parametrize("end", ["logout", "time", "new password", "removal"])
def test_a_session_ends(office, end):
    o = office()
    visitor, copy = o.logged_in("clerk"), o.visitor()
    copy.client.cookies = visitor.client.cookies
    assert copy.get("/").url.path == "/"
    {
        "logout": lambda: visitor.submit(visitor.get("/"), button="Abmelden"),
        "time": lambda: wait(o, hours=10),
        "new password": lambda: o.manage(lambda users: users.set_password("clerk", PASSWORD * 2)),
        "removal": lambda: o.manage(lambda users: users.remove("clerk")),
    }[end]()
    assert copy.get("/").url.path == "/login"


def test_a_form_without_this_sessions_token_sends_nothing(office):
    o = office()
    o.stage.publish(recorded_contract())
    clerk, other = o.logged_in("clerk"), o.logged_in("clerk", "releaser")
    others_page = other.get("/forms/payment?contract=V-1")
    assert clerk.submit(others_page, {"amount": "5"}).status_code == 403
    assert clerk.fill("payment", {"amount": "5", "csrf": ""}).status_code == 403
    assert o.visitor().client.post("/login", data={"login": "clerk", "password": PASSWORD}).status_code == 403
    assert not o.stage.published(PaymentReceived)


def test_a_withdrawn_role_stops_a_form_that_is_open_already(office):
    o = office()
    o.stage.publish(recorded_contract())
    visitor = o.logged_in("clerk")
    form = visitor.get("/forms/payment?contract=V-1")
    o.manage(lambda users: users.set_roles("clerk", ["reader"]))
    assert "fehlt Ihnen die Berechtigung" in text_of(visitor.submit(form, {"amount": "5"}))
    assert "Zahlung buchen" not in visitor.read("/contracts/V-1")
    assert not o.stage.published(PaymentReceived)


def test_a_token_can_have_fewer_roles_expire_and_be_revoked(office):
    o = office()
    o.add_user("desk", "clerk")
    narrow = Program(o, o.manage(lambda users: users.create_token("desk", "narrow", ["reader"], days=1)))
    full = Program(o, o.manage(lambda users: users.create_token("desk", "full", ())))
    assert narrow.send("hold.lifted", contract_id="V-1").status_code == 403
    wait(o, days=1)
    assert narrow.client.get("/api/v1/overview").status_code == 401
    assert full.send("hold.lifted", contract_id="V-1").status_code == 202
    o.manage(lambda users: users.revoke_token("full"))
    assert full.client.get("/api/v1/overview").status_code == 401


def test_only_the_demos_newest_link_logs_in_and_its_user_has_no_password(office):
    o = office()
    old, new = access.demo_login_path(o.worker), access.demo_login_path(o.worker)
    assert o.visitor().get(old).url.path == "/login"
    assert o.visitor().get(new).url.path == "/"
    assert o.visitor().log_in("demo", "").status_code == 401
    assert Program(o, new.removeprefix("/login/")).client.get("/api/v1/overview").status_code == 401


def test_an_operator_manages_users_and_tokens_from_the_command_line(tmp_path):
    def run(*arguments, input=""):
        return lieferwerk(*arguments, env={"LIEFERWERK_DATA_DIR": tmp_path}, input=input)

    short = run("users", "add", "desk", input="kurz\n")
    assert (short.returncode, short.stderr) == (1, "lieferwerk: a password has 12 to 1000 characters\n")
    assert run("users", "add", "desk", "--role", "clerk", input=f"{PASSWORD}\r\n").returncode == 0
    assert "does not have the role" in run("tokens", "create", "desk", "portal", "--role", "releaser").stderr
    assert run("tokens", "create", "desk", "portal").stdout.startswith("lw_")
    assert json.loads(run("users", "list", "--json").stdout) == [{"login": "desk", "roles": "reader clerk"}]
