"""The HTTP side of a process: health, readiness and metrics. Services may add routes."""

import asyncio
import contextlib
import socket
from collections.abc import Callable, Iterator

import structlog
import uvicorn
from fastapi import FastAPI, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from lieferwerk_shared.config.settings import Settings
from lieferwerk_shared.errors import InputError

CLOSING_S = 5


def listen(address: str) -> socket.socket:
    """Bind `host:port`. Only the default address gives way to a free port, for a second service."""
    host, _, port = address.rpartition(":")
    where, family = (host.strip("[]"), int(port)), socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server(where, family=family)
    except (OSError, OverflowError) as error:
        if address != Settings.model_fields["http"].default:
            raise InputError(f"cannot listen on {address} (LIEFERWERK_HTTP): {error}") from None
    structlog.get_logger().warning("http.default-port-taken", address=address)
    return socket.create_server((host, 0))


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def create_app(faults: Callable[[], dict[str, str]], metrics: Callable[[], bytes]) -> FastAPI:
    # FastAPI's own documentation pages would load scripts from elsewhere.
    app = FastAPI(title="Lieferwerk", docs_url=None, redoc_url=None, openapi_url=None)

    @app.get("/healthz", include_in_schema=False)
    async def alive() -> dict[str, str]:
        return {"status": "alive"}

    @app.get("/readyz", include_in_schema=False)
    async def ready() -> Response:
        if found := faults():
            return JSONResponse({"status": "not ready", "faults": found}, status_code=503)
        return JSONResponse({"status": "ready"})

    @app.get("/metrics", include_in_schema=False)
    def measured() -> Response:
        return Response(metrics(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return app


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The host stops the server, not a signal."""
        yield


async def serve(app: FastAPI, listener: socket.socket, stop: asyncio.Event) -> None:
    # An access log would hold search terms, which are names.
    options = uvicorn.Config(
        app,
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=CLOSING_S,
    )
    server = _Server(options)
    serving = asyncio.create_task(server.serve([listener]))
    serving.add_done_callback(lambda _: stop.set())
    await stop.wait()
    server.should_exit = True
    await serving
