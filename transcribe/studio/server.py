"""The studio's web server: the page, and its requests under /api."""

import socket
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, get_type_hints

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from transcribe.errors import FAULTS, InputError, describe
from transcribe.progress import Stopped
from transcribe.studio.guard import LOOPBACK, OwnPageOnly
from transcribe.studio.routes import ROUTES, Answer
from transcribe.studio.session import Conflict, Session

STATIC = Path(__file__).with_name("static")
USUAL_PORT = 8740
MAX_REQUEST_BYTES = 8_000_000


def application(session: Session) -> Starlette:
    routes = [Route(f"/api/{one.__name__}", _endpoint(session, one), methods=["POST"]) for one in ROUTES]
    page = Mount("/", StaticFiles(directory=STATIC, html=True))
    return Starlette(routes=[*routes, page], middleware=[Middleware(OwnPageOnly)])


def listen(port: int | None) -> socket.socket:
    """A socket on loopback: at this port, or else the usual one or any that is free."""
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
        ) from error


def serve(session: Session, listener: socket.socket) -> None:
    config = uvicorn.Config(application(session), log_level="warning", ws="none", timeout_graceful_shutdown=1)
    uvicorn.Server(config).run([listener])


def _endpoint(
    session: Session, route: Callable[[Session, Any], Answer]
) -> Callable[[Request], Awaitable[Response]]:
    model = list(get_type_hints(route).values())[1]

    async def answer(request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > MAX_REQUEST_BYTES:
                return JSONResponse({"error": "The request is too large."}, 413)
        try:
            asked = model.model_validate_json(body or b"{}")
        except ValidationError as error:
            fault = error.errors()[0]
            return JSONResponse({"error": f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}."}, 400)
        try:
            result = await run_in_threadpool(route, session, asked)
        except Stopped:
            return Response(status_code=204)
        except FAULTS as fault:
            return JSONResponse({"error": describe(fault)}, 409 if isinstance(fault, Conflict) else 422)
        return FileResponse(result) if isinstance(result, Path) else JSONResponse(result)

    return answer
