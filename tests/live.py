"""Runs Lieferwerk as real processes, as an operator would."""

import json
import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from datetime import date

from scripts.infra.local import free_ports
from tests.harness import ROOT, lieferwerk

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def eventually(check, what="the condition", *, seconds=120, every=0.2):
    """Return what `check` returns once that is true. The limit only keeps a broken run from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(every)
    return result


def event(type, id, data, source="test"):
    return json.dumps(
        {"specversion": "1.0", "id": id, "source": source, "type": type, "data": data}, default=str
    )


def send(env, *events):
    done = lieferwerk("send", "-", env=env, input="\n".join(events))
    assert done.returncode == 0, done.stderr


class Process:
    def __init__(self, folder, env, *services, command=("lieferwerk", "run"), **options):
        self.port = free_ports(1)[0]
        self.log_file = folder / f"{'-'.join(services) or 'all'}-{self.port}.log"
        self._command = [sys.executable, "-m", *command, *services]
        self._env = os.environ | {name: str(value) for name, value in env.items()}
        self._env["LIEFERWERK_HTTP"] = f"127.0.0.1:{self.port}"
        self._options = options
        self.start()

    def start(self):
        with self.log_file.open("ab") as log:
            options = {"stderr": log, "stdout": subprocess.DEVNULL} | self._options
            self.popen = subprocess.Popen(self._command, env=self._env, cwd=ROOT, **options)

    def get(self, path):
        try:
            with _direct.open(f"http://127.0.0.1:{self.port}{path}", timeout=30) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            assert self.popen.poll() is None, f"the process has ended: {self.log_file.read_text()[-2000:]}"
            return None, ""

    def wait_until_ready(self):
        eventually(lambda: self.get("/readyz")[0] == 200, f"{self.log_file.name} to be ready", seconds=300)
        return self

    def log(self, event=None):
        lines = [json.loads(line) for line in self.log_file.read_text().split("\n")[:-1]]
        return [line for line in lines if event in (None, line["event"])]

    def stop(self, how=signal.SIGTERM):
        self.popen.send_signal(how)
        return self.popen.wait(120)

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self.stop(signal.SIGKILL)


def last_year():
    """Return the calendar year that a live process can bill at once."""
    return date(date.today().year - 1, 1, 1), date(date.today().year - 1, 12, 31)  # noqa: DTZ011
