"""Keeping other web pages away from a server that can edit the user's files."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
HOST_NAMES = (LOOPBACK, "localhost")
RESPONSE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class OwnPageOnly:
    """Refuses a foreign Host, which is DNS rebinding, and a request that another site set off."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not _is_own(Headers(scope=scope), scope["path"]):
            await PlainTextResponse("The studio answers only its own page.", 403)(scope, receive, send)
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(RESPONSE_HEADERS)
            await send(message)

        await self._app(scope, receive, send_guarded)


def _is_own(headers: Headers, path: str) -> bool:
    host = headers.get("host", "").lower()
    name, _, port = host.partition(":")
    return (
        name in HOST_NAMES
        and (port.isdigit() or not port)
        and headers.get("origin", f"http://{host}") == f"http://{host}"
        and (path == "/" or headers.get("sec-fetch-site", "none") in ("same-origin", "none"))
    )
