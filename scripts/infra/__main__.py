"""`python -m scripts.infra up` prints the two export lines; `down` stops the servers and keeps their data."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.infra.kafka import Kafka
from scripts.infra.local import CACHE, UnavailableError, run
from scripts.infra.postgres import Postgres

COMPOSE = ("docker", "compose", "--file", Path(__file__).parents[2] / "docker-compose.yml")


def docker_runs() -> bool:
    checks = (["docker", "info"], ["docker", "compose", "version"])
    return bool(shutil.which("docker")) and all(
        subprocess.run(check, capture_output=True).returncode == 0 for check in checks
    )


def state_folder() -> Path:
    """Return a folder that PostgreSQL's own user can reach too, which a home folder need not be."""
    pointer = CACHE / "infra-folder"
    known = Path(pointer.read_text()) if pointer.exists() else None
    if known and known.exists() and known.stat().st_uid == os.geteuid():
        return known
    folder = Path(tempfile.mkdtemp(prefix="lieferwerk-infra-"))
    folder.chmod(0o711)
    CACHE.mkdir(parents=True, exist_ok=True)
    pointer.write_text(str(folder))
    return folder


def up() -> None:
    if docker_runs():
        run([*COMPOSE, "up", "--detach", "--wait", "kafka", "postgres"])
        password = os.environ.get("POSTGRES_PASSWORD", "local-only")
        address, url = (
            "127.0.0.1:9092",
            f"postgresql://postgres:{password}@127.0.0.1:5432/lieferwerk_{{service}}",
        )
    else:
        kafka, postgres = Kafka(state_folder() / "kafka"), Postgres(state_folder() / "postgres")
        postgres.start()
        kafka.start()
        print(f"Kafka and PostgreSQL are running. Their data is in {state_folder()}.", file=sys.stderr)
        address, url = kafka.address, postgres.url()
    print(f"export LIEFERWERK_KAFKA={address}\nexport LIEFERWERK_DATABASE='{url}'")


def down() -> None:
    if docker_runs():
        run([*COMPOSE, "stop", "kafka", "postgres"])
    else:
        Kafka(state_folder() / "kafka").stop()
        Postgres(state_folder() / "postgres").stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["up", "down"])
    try:
        up() if parser.parse_args().action == "up" else down()
    except UnavailableError as error:
        sys.exit(str(error))
