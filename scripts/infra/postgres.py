"""A private PostgreSQL cluster, from the server programs installed on this machine."""

import os
import secrets
import shutil
import subprocess
from pathlib import Path

from scripts.infra.local import UnavailableError, free_ports, run

INSTALLED_AT = ("usr/lib/postgresql/*/bin", "usr/pgsql-*/bin", "opt/homebrew/opt/postgresql*/bin")


def program(name: str) -> Path:
    folders = [folder for pattern in INSTALLED_AT for folder in sorted(Path("/").glob(pattern), reverse=True)]
    if on_path := shutil.which("initdb"):
        folders.insert(0, Path(on_path).resolve().parent)
    for folder in folders:
        if (folder / "initdb").exists():
            return folder / name
    raise UnavailableError("the PostgreSQL server (initdb, pg_ctl) is not installed")


class Postgres:
    """Root runs it as the user `postgres`, who must then be able to reach `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._data = folder, folder / "data"
        self._user = "postgres" if os.geteuid() == 0 else None
        self._password, port = folder / "password", folder / "port"
        program("initdb")
        if not port.exists():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._password.write_text(secrets.token_hex(8))
            port.write_text(str(free_ports(1)[0]))
            if self._user:
                shutil.chown(folder, self._user)
                shutil.chown(self._password, self._user)
        self._port = port.read_text()

    def url(self, database: str = "lieferwerk_{service}") -> str:
        return f"postgresql://lieferwerk:{self._password.read_text()}@127.0.0.1:{self._port}/{database}"

    def start(self) -> None:
        if not self._data.exists():
            access = "--username=lieferwerk", f"--pwfile={self._password}", "--auth=scram-sha-256"
            self._run("initdb", *access, "--encoding=UTF8", "--locale=C", "--no-sync")
        if not self._running():
            options = (
                f"-p {self._port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
                " -c max_connections=300 -c shared_buffers=512MB -c max_wal_size=4GB"
            )
            self._run("pg_ctl", "start", "--wait", "--log", self.folder / "postgres.log", "-o", options)

    def stop(self, mode: str = "fast") -> None:
        """The mode `immediate` is a crash: the next start recovers from the write-ahead log."""
        if self._running():
            self._run("pg_ctl", "stop", "--wait", "--mode", mode)

    def _running(self) -> bool:
        status = [program("pg_ctl"), "status", "-D", self._data]
        return subprocess.run(status, user=self._user, cwd="/", capture_output=True).returncode == 0

    def _run(self, name: str, *arguments: object) -> None:
        run([program(name), "-D", self._data, *arguments], user=self._user, cwd="/")
