"""Logins, sessions and tokens. All of it lives in the store, so that any replica can answer."""

import hashlib
import re
import secrets
import threading
import unicodedata
from datetime import datetime, timedelta
from functools import cache
from typing import Literal

import structlog
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from lieferwerk.console import journal
from lieferwerk.console.roles import ROLES, Actor
from lieferwerk.console.settings import ConsoleSettings
from lieferwerk_shared.runtime.clock import epoch_ms
from lieferwerk_shared.runtime.database import Session
from lieferwerk_shared.runtime.worker import Worker

Kind = Literal["session", "token", "link"]
NAME = r"[a-z0-9][a-z0-9._@-]{0,63}"
LONGEST_PASSWORD = 1000
DEMO_LOGIN, DEMO_LINK_LASTS = "demo", timedelta(days=1)

HASHER = PasswordHasher()
_hashing = threading.Semaphore(2)
"""Argon2 takes 64 MiB a hash, so a crowd at the login page must queue."""

_COUNT_ATTEMPT = """
    INSERT INTO login_attempts (counted_for, attempts, until_ms) VALUES (?, 1, ?)
    ON CONFLICT (counted_for) DO UPDATE SET attempts = login_attempts.attempts + 1 RETURNING attempts"""
_HOLDER = """
    SELECT u.login, u.roles, coalesce(c.roles, u.roles), c.name
    FROM credentials c JOIN users u ON u.login = c.login
    WHERE secret_hash = ? AND kind = ? AND (expires_ms IS NULL OR expires_ms > ?)"""


class BarredError(Exception):
    """There were too many wrong passwords for this name or from this address."""


def digest(*parts: str) -> str:
    """A quick hash, which is enough for a secret of 256 random bits."""
    return hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()


def _typed(password: str) -> bytes:
    # Keyboards differ in how they compose an umlaut.
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def hash_password(password: str) -> str:
    return HASHER.hash(_typed(password))


@cache
def _nobodys_hash() -> str:
    return hash_password(secrets.token_urlsafe())


def _matches(password: str, password_hash: str | None) -> bool:
    """An unknown name takes as long as a known one."""
    try:
        with _hashing:
            return HASHER.verify(password_hash or _nobodys_hash(), _typed(password))
    except VerificationError:
        return False


def issue(
    session: Session,
    kind: Kind,
    login: str,
    *,
    until: datetime | None,
    name: str | None = None,
    roles: str | None = None,
) -> str:
    secret = f"lw_{secrets.token_urlsafe(32)}"
    session.run(
        "INSERT INTO credentials (secret_hash, kind, login, name, roles, expires_ms)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        [digest(secret), kind, login, name, roles, until and epoch_ms(until)],
    )
    return secret


def holder_of(worker: Worker, kind: Kind, secret: str) -> Actor | None:
    """Roles are read anew for each request, so a change takes effect at once."""
    with worker.database.reading() as session:
        rows = session.run(_HOLDER, [digest(secret), kind, epoch_ms(worker.clock.now())])
    for login, roles, narrowed, name in rows:
        return Actor(login, frozenset(roles.split()) & frozenset(narrowed.split()), name)
    return None


def log_in(worker: Worker, login: str, password: str, *, address: str) -> str | None:
    """Return a new session's secret, or None if the name or the password is wrong."""
    login = login.strip().lower()
    _count_attempt(worker, login, address)
    with worker.database.reading() as session:
        sql = "SELECT password_hash FROM users WHERE login = ?"
        known = session.run(sql, [login]) if re.fullmatch(NAME, login) else []
    is_right = _matches(password[: LONGEST_PASSWORD + 1], known[0][0] if known else None)
    with worker.database.writing() as session:
        if is_right:
            sql = "UPDATE login_attempts SET attempts = attempts - 1 WHERE counted_for = ?"
            session.run(sql, [digest("address", address)])
            forgive(session, login)
            return _begin_session(worker, session, login)
        if known:
            journal.record(session, worker.clock.now(), Actor(login, frozenset()), "login.failed")
    structlog.get_logger().warning("login.failed", service=worker.name)
    return None


def _count_attempt(worker: Worker, login: str, address: str) -> None:
    """Count before the password is checked, so that attempts side by side cannot outrun the limit."""
    settings, now = worker.config.section(ConsoleSettings), worker.clock.now()
    until_ms = epoch_ms(now + timedelta(minutes=settings.barred_minutes))
    limits = {
        digest("address", address): settings.attempts_per_address,
        digest("login", login): settings.attempts_per_login,
    }
    with worker.database.writing() as session:
        session.run("DELETE FROM login_attempts WHERE until_ms <= ?", [epoch_ms(now)])
    with worker.database.writing() as session:
        barred = any(
            session.run(_COUNT_ATTEMPT, [key, until_ms])[0][0] > most for key, most in limits.items()
        )
    if barred:
        structlog.get_logger().warning("login.barred", service=worker.name)
        raise BarredError


def forgive(session: Session, login: str) -> None:
    session.run("DELETE FROM login_attempts WHERE counted_for = ?", [digest("login", login)])


def _begin_session(worker: Worker, session: Session, login: str) -> str:
    now, hours = worker.clock.now(), worker.config.section(ConsoleSettings).session_hours
    session.run("DELETE FROM credentials WHERE kind <> 'token' AND expires_ms <= ?", [epoch_ms(now)])
    journal.record(session, now, Actor(login, frozenset()), "login")
    return issue(session, "session", login, until=now + timedelta(hours=hours))


def log_in_by_link(worker: Worker, secret: str) -> str | None:
    if actor := holder_of(worker, "link", secret):
        with worker.database.writing() as session:
            return _begin_session(worker, session, actor.login)
    return None


def log_out(worker: Worker, actor: Actor, secret: str) -> None:
    with worker.database.writing() as session:
        session.run("DELETE FROM credentials WHERE secret_hash = ?", [digest(secret)])
        journal.record(session, worker.clock.now(), actor, "logout")


def demo_login_path(worker: Worker) -> str:
    """Create the demo's user, with every role and no password, and return a path that logs it in."""
    with worker.database.writing() as session:
        sql = "INSERT INTO users (login, roles) VALUES (?, ?) ON CONFLICT DO NOTHING"
        session.run(sql, [DEMO_LOGIN, " ".join(ROLES)])
        session.run("DELETE FROM credentials WHERE kind = 'link'")
        return f"/login/{issue(session, 'link', DEMO_LOGIN, until=worker.clock.now() + DEMO_LINK_LASTS)}"
