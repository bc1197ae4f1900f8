"""One Apache Kafka node in KRaft mode, run from its Maven artifacts."""

import base64
import contextlib
import hashlib
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from collections.abc import Mapping
from pathlib import Path

from scripts.infra.local import CACHE, UnavailableError, free_ports, run

POM = Path(__file__).with_name("pom.xml")
START_TIMEOUT_S = 180
JVM = ("-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")
KEYSTORE_PASSWORD = "loopback-only"


def jars() -> Path:
    folder = CACHE / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    if not shutil.which("java") or not (folder.exists() or shutil.which("mvn")):
        raise UnavailableError("Kafka needs Java 17 and Maven, and one of them is not installed")
    if not folder.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            shutil.copy(POM, scratch)
            goal = "dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"
            run(["mvn", "--batch-mode", "--quiet", *goal], cwd=scratch)
            with contextlib.suppress(OSError):  # Another process was quicker.
                Path(scratch, "jars").rename(folder)
    return folder


class Kafka:
    """With `users`, a second listener demands TLS, SASL/SCRAM and ACLs. The plain one allows everything."""

    def __init__(self, folder: Path, *, users: Mapping[str, str] | None = None) -> None:
        self.folder, self._users = folder, users or {}
        self.certificate = folder / "certificate.pem"
        self._settings, self._pid = folder / "server.properties", folder / "pid"
        folder.mkdir(parents=True, exist_ok=True)
        ports = folder / "ports"
        if not ports.exists():
            ports.write_text(" ".join(map(str, free_ports(3))))
        self.address, self._controller, self.secure_address = (
            f"127.0.0.1:{port}" for port in ports.read_text().split()
        )

    def command(self, main_class: str, *arguments: object) -> list[str]:
        return ["java", *JVM, "-cp", f"{jars()}/*", main_class, *map(str, arguments)]

    def start(self) -> None:
        if self._running():
            return
        if not (self.folder / "data").exists():
            self._format()
        log = self.folder / "kafka.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                self.command("kafka.Kafka", self._settings),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self._pid.write_text(str(process.pid))
        deadline = time.monotonic() + START_TIMEOUT_S
        while b"Kafka Server started" not in log.read_bytes():
            if process.poll() is not None or time.monotonic() > deadline:
                process.kill()
                raise UnavailableError(f"Kafka did not start: {log.read_text(errors='replace')[-2000:]}")
            time.sleep(0.2)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        if self._running():
            pid = int(self._pid.read_text())
            os.kill(pid, how)
            try:
                os.waitpid(pid, 0)
            except ChildProcessError:  # An earlier command started it.
                while self._running():
                    time.sleep(0.2)

    def _running(self) -> bool:
        # The controller's port is the last to close.
        host, port = self._controller.split(":")
        with socket.socket() as probe:
            return self._pid.exists() and probe.connect_ex((host, int(port))) == 0

    def _format(self) -> None:
        listeners = f"PLAINTEXT://{self.address},CONTROLLER://{self._controller}"
        settings = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.bootstrap.servers": self._controller,
            "listeners": listeners,
            "controller.listener.names": "CONTROLLER",
            "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL",
            "log.dirs": self.folder / "data",
            "log.index.size.max.bytes": 2**20,
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 2,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "share.coordinator.state.topic.replication.factor": 1,
            "share.coordinator.state.topic.min.isr": 1,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 1000,
            "auto.create.topics.enable": "false",
        }
        if self._users:
            settings |= {"listeners": f"{listeners},SASL_SSL://{self.secure_address}", **self._security()}
        self._settings.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        users = (f"--add-scram=SCRAM-SHA-512=[name={n},password={p}]" for n, p in self._users.items())
        options = "--standalone", f"--cluster-id={cluster_id}", "-c", self._settings, *users
        run(self.command("kafka.tools.StorageTool", "format", *options))

    def _security(self) -> dict[str, object]:
        keystore = self.folder / "keystore.p12"
        keytool = "keytool", "-keystore", keystore, "-storepass", KEYSTORE_PASSWORD, "-alias", "broker"
        run([*keytool, "-genkeypair", "-keyalg", "EC", "-dname", "CN=localhost", "-ext", "SAN=ip:127.0.0.1"])
        run([*keytool, "-exportcert", "-rfc", "-file", self.certificate])
        login = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
        return {
            "sasl.enabled.mechanisms": "SCRAM-SHA-512",
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": login,
            "ssl.keystore.type": "PKCS12",
            "ssl.keystore.location": keystore,
            "ssl.keystore.password": KEYSTORE_PASSWORD,
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",
        }
