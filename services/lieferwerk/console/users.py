"""Users and their API tokens, as an operator manages them."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

from lieferwerk.console import access, journal
from lieferwerk.console.roles import ROLES, Actor
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.runtime.clock import from_epoch_ms
from lieferwerk_shared.runtime.database import Session

SHORTEST_PASSWORD = 12


def _checked_name(name: str) -> str:
    if not re.fullmatch(access.NAME, name.lower()):
        raise InputError("a name has 1 to 64 of a-z, 0-9, '.', '_', '@' and '-', and begins with a-z or 0-9")
    return name.lower()


def _checked_roles(roles: Collection[str]) -> str:
    if unknown := [role for role in roles if role not in ROLES]:
        raise InputError(f"there is no role {unknown[0]!r}; known: {', '.join(ROLES)}")
    return " ".join(role for role in ROLES if role in roles or role == "reader")


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= access.LONGEST_PASSWORD:
        raise InputError(f"a password has {SHORTEST_PASSWORD} to {access.LONGEST_PASSWORD} characters")
    return access.hash_password(password)


@dataclass(frozen=True)
class Users:
    """Works within one writing transaction, and records each change under the operator's name."""

    session: Session
    now: datetime
    operator: str

    def add(self, login: str, password: str, roles: Collection[str]) -> None:
        login, granted = _checked_name(login), _checked_roles(roles)
        sql = "INSERT INTO users (login, password_hash, roles) VALUES (?, ?, ?) ON CONFLICT DO NOTHING"
        if not self.session.run(f"{sql} RETURNING 1", [login, _hashed(password), granted]):
            raise InputError(f"the user {login} exists already")
        self._record("user.added", user=login, roles=granted)

    def set_password(self, login: str, password: str) -> None:
        """It also ends the user's sessions, and lifts a bar."""
        login = self._known(login).login
        self.session.run("UPDATE users SET password_hash = ? WHERE login = ?", [_hashed(password), login])
        self.session.run("DELETE FROM credentials WHERE login = ? AND kind <> 'token'", [login])
        access.forgive(self.session, login)
        self._record("user.password-set", user=login)

    def set_roles(self, login: str, roles: Collection[str]) -> None:
        login, granted = self._known(login).login, _checked_roles(roles)
        self.session.run("UPDATE users SET roles = ? WHERE login = ?", [granted, login])
        self._record("user.roles-set", user=login, roles=granted)

    def remove(self, login: str) -> None:
        login = self._known(login).login
        for table in ("users", "credentials"):
            self.session.run(f"DELETE FROM {table} WHERE login = ?", [login])
        self._record("user.removed", user=login)

    def create_token(self, login: str, name: str, roles: Collection[str], *, days: int | None = None) -> str:
        """Return the secret, which is not kept. Without `roles`, the token has the user's."""
        user, name = self._known(login), _checked_name(name)
        narrowed = _checked_roles(roles) if roles else None
        if lacking := set(roles) - user.roles:
            raise InputError(f"the user {user.login} does not have the role {min(lacking)}")
        if self.session.run("SELECT 1 FROM credentials WHERE name = ?", [name]):
            raise InputError(f"a token named {name} exists already")
        self._record("token.created", user=user.login, name=name, roles=narrowed)
        until = self.now + timedelta(days=days) if days else None
        return access.issue(self.session, "token", user.login, until=until, name=name, roles=narrowed)

    def revoke_token(self, name: str) -> None:
        if not self.session.run("DELETE FROM credentials WHERE name = ? RETURNING 1", [_checked_name(name)]):
            raise InputError(f"there is no token {name}; see `lieferwerk tokens list`")
        self._record("token.revoked", name=name)

    def listed(self) -> list[dict[str, object]]:
        rows = self.session.run("SELECT login, roles FROM users ORDER BY login")
        return [{"login": login, "roles": roles} for login, roles in rows]

    def tokens(self) -> list[dict[str, object]]:
        sql = "SELECT name, login, roles, expires_ms FROM credentials WHERE kind = 'token' ORDER BY name"
        return [
            {"name": name, "login": login, "roles": roles, "expires": ms and str(from_epoch_ms(ms).date())}
            for name, login, roles, ms in self.session.run(sql)
        ]

    def _known(self, login: str) -> Actor:
        for known, roles in self.session.run(
            "SELECT login, roles FROM users WHERE login = ?", [_checked_name(login)]
        ):
            return Actor(known, frozenset(roles.split()))
        raise InputError(f"there is no user {login}; see `lieferwerk users list`")

    def _record(self, action: str, **data: str | None) -> None:
        journal.record(self.session, self.now, Actor(self.operator, frozenset()), action, json.dumps(data))
