"""The deployment files, checked as far as that goes without a Docker engine or a cluster."""

import os
import re
import subprocess
import sys

import kubernetes_validate
import promql_parser
import psycopg
import pytest
import yaml

from lieferwerk.cli.wiring import SERVICE_NAMES
from lieferwerk_shared.runtime.metrics import GAUGES
from scripts.infra.postgres import Postgres, program
from tests.harness import ROOT, lieferwerk
from tests.servers import started

DEPLOY = ROOT / "deploy"


def load(path):
    return yaml.safe_load(path.read_text())


def test_the_compose_file_fits_its_schema_and_runs_every_service_with_its_own_password():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, ROOT / "docker-compose.yml"], check=True)
    services = load(ROOT / "docker-compose.yml")["services"]
    for name in SERVICE_NAMES:
        assert services[name]["command"] == ["run", name]
        assert f"{name.upper()}_DB_PASSWORD" in services[name]["environment"]["PGPASSWORD"]
    assert all(port.startswith("127.0.0.1:") for s in services.values() for port in s.get("ports", ()))


@pytest.mark.parametrize("file", ["service/deployment.yaml", "service/service.yaml", "documents.yaml"])
def test_a_kubernetes_manifest_fits_its_schema(file):
    manifest = load(DEPLOY / "kubernetes" / file)
    kubernetes_validate.validate(manifest, kubernetes_validate.utils.latest_version(), strict=True)


def test_kubernetes_runs_every_service_with_its_own_secret():
    assert set(SERVICE_NAMES) < set(load(DEPLOY / "kubernetes/kustomization.yaml")["resources"])
    for name in SERVICE_NAMES:
        overlay = load(DEPLOY / "kubernetes" / name / "kustomization.yaml")
        assert overlay["labels"][0]["pairs"] == {"app.kubernetes.io/component": name}
        assert yaml.safe_load(overlay["patches"][0]["patch"])[0]["value"] == f"lieferwerk-{name}"


def test_the_image_does_not_run_as_root_and_copies_only_what_exists():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    assert re.findall(r"^USER (\S+)", dockerfile, re.MULTILINE) == ["10001:10001"]
    for line in re.findall(r"^COPY (?!--from)(.+)", dockerfile, re.MULTILINE):
        for source in line.split()[:-1]:
            assert (ROOT / source).exists()
            assert f"!{source}" in (ROOT / ".dockerignore").read_text().split()


def test_every_alert_is_valid_promql_on_metrics_that_exist_and_is_in_the_runbook():
    known = {f"lieferwerk_{name}" for name in (*GAUGES, "ready", "overdue_tasks", "invoices_issued_total")}
    for rule in load(DEPLOY / "prometheus/alerts.yml")["groups"][0]["rules"]:
        promql_parser.parse(rule["expr"])
        assert set(re.findall(r"lieferwerk_\w+", rule["expr"])) <= known
        assert rule["alert"] in (ROOT / "docs/operations.md").read_text()


def test_the_committed_acls_are_what_the_services_need():
    assert lieferwerk("topics", "acls").stdout == (DEPLOY / "kafka/acls.sh").read_text()


def test_a_services_role_reaches_its_own_database_and_no_other(server_folder):
    server = started(lambda: Postgres(server_folder / "roles"))
    try:
        admin = psycopg.conninfo.conninfo_to_dict(server.url("postgres"))
        env = {f"{name.upper()}_DB_PASSWORD": f"{name}'s" for name in SERVICE_NAMES} | {
            "PATH": f"{program('psql').parent}{os.pathsep}{os.environ['PATH']}",
            "POSTGRES_USER": admin["user"],
            **{f"PG{key.upper()}": admin[key] for key in ("host", "port", "password")},
        }
        subprocess.run([DEPLOY / "postgres/create-databases.sh"], env=env, check=True)
        metering = admin | {"user": "lieferwerk_metering", "password": "metering's"}
        with psycopg.connect(**metering | {"dbname": "lieferwerk_metering"}) as connection:
            connection.execute("CREATE TABLE mine (id int)")
        with pytest.raises(psycopg.OperationalError, match="permission denied"):
            psycopg.connect(**metering | {"dbname": "lieferwerk_accounts"})
    finally:
        server.stop("immediate")
