"""This module checks every request. The page has no login, so only its own tab may use it."""

from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
LARGEST_UPLOAD_BYTES = 100_000_000
_FORM_OVERHEAD_BYTES = 100_000


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app = app
        names = (LOOPBACK, "localhost")
        self.hosts = {f"{name}:{port}" for name in names}
        if port == 80:  # a browser leaves the default port out
            self.hosts.update(names)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_policy(self.hosts))
            await send(message)

        refusal = None if scope["type"] == "lifespan" else self._refusal(scope)
        if refusal is None:
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(refusal[1], refusal[0])(scope, receive, send)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        # Another name can be made to lead here, and its pages would then count as ours.
        if (host := headers.get("host", "").lower()) not in self.hosts:
            return 403, f"Open the workbench as http://{min(self.hosts)}/."
        is_own = headers.get("origin", f"http://{host}") == f"http://{host}"
        if not is_own or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return 403, "The workbench answers only its own page. Type its address to open it."
        if "transfer-encoding" in headers:
            return 411, "An upload must state its size."
        if int(headers.get("content-length", 0)) > LARGEST_UPLOAD_BYTES + _FORM_OVERHEAD_BYTES:
            return 413, f"An upload may have up to {LARGEST_UPLOAD_BYTES:,} bytes."
        return None


def _policy(hosts: Iterable[str]) -> dict[str, str]:
    """Return headers that forbid traffic with other sites. Vue needs inline and evaluated code."""
    sockets = " ".join(f"ws://{host}" for host in sorted(hosts))
    return {
        "Content-Security-Policy": (
            "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:;"
            f" connect-src 'self' {sockets}; form-action 'self'; frame-ancestors 'none'"
        ),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "same-origin",
    }
