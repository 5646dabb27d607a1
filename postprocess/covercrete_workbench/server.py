"""This module starts the server of `covercrete serve`."""

import contextlib
import logging
import signal
import socket
import tempfile
import webbrowser
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from fastapi.responses import RedirectResponse
from nicegui import app, ui

from covercrete import InputError, front_end
from covercrete_workbench import studies
from covercrete_workbench.case_page import CasePage
from covercrete_workbench.draft import Draft
from covercrete_workbench.engine import Engine
from covercrete_workbench.guards import LOOPBACK, Guard
from covercrete_workbench.session import Workbench
from covercrete_workbench.start_page import StartPage

_USUAL_PORT = 8734
# Plotly rejects the resizing of a chart whose tab has just been left, which does no harm.
_IGNORE_HIDDEN_RESIZE = (
    'addEventListener("unhandledrejection", event =>'
    " /^Resize must/.test(event.reason?.message) && event.preventDefault())"
)
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16"'
    ' rx="3" fill="#14507a"/><path d="M4 4h8v8H4z" fill="none" stroke="white" stroke-width="1.6"/>'
    "</svg>"
)


def serve(case: Path | None, port: int | None, opens_browser: bool) -> None:
    """Serve the workbench until Ctrl-C."""
    draft = Draft.from_text(front_end.case_text(case)) if case else None
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it cleans up, too
    with (
        contextlib.suppress(KeyboardInterrupt),
        _listener(port) as listener,
        tempfile.TemporaryDirectory(prefix="covercrete-") as scratch,
        contextlib.closing(Engine(studies.warm_up)) as engine,
    ):
        workbench = Workbench(engine, Path(scratch))
        port = listener.getsockname()[1]
        first = workbench.open(case.stem, draft, case.resolve().parent).id if case else None
        address = f"http://{LOOPBACK}:{port}/"
        site = _site(workbench, first)
        app.on_startup(lambda: print(f"The workbench is at {address} (Ctrl-C ends it)", flush=True))
        if opens_browser:
            app.on_startup(lambda: webbrowser.open(address))
        settings = uvicorn.Config(
            Guard(site, port), log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2
        )
        uvicorn.Server(settings).run([listener])


def _listener(port: int | None) -> socket.socket:
    """Listen on a port. Without one, take the usual port, or any free one if that is taken."""
    try:
        return socket.create_server((LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        raise InputError(f"--port {port}: {error.strerror}; choose another") from None


def _site(workbench: Workbench, first: str | None) -> FastAPI:
    style = Path(__file__).with_name("style.css").read_text("utf-8")

    def apply_style() -> None:
        ui.add_css(style)
        ui.add_head_html(f"<script>{_IGNORE_HIDDEN_RESIZE}</script>")
        ui.colors(primary="#14507a", negative="#b00020", positive="#1a7f4b")

    @ui.page("/")
    def home() -> RedirectResponse:
        return RedirectResponse(f"/case/{first}" if first else "/new")

    @ui.page("/new")
    def new() -> None:
        apply_style()
        StartPage(workbench)

    @ui.page("/case/{name}")
    def case(name: str) -> RedirectResponse | None:
        if name not in workbench.sessions:
            return RedirectResponse("/")
        apply_style()
        CasePage(workbench.sessions[name])
        return None

    logging.getLogger("nicegui").setLevel(logging.ERROR)  # it would tell of every unknown address
    site = FastAPI(openapi_url=None)
    ui.run_with(
        site,
        title="Covercrete",
        favicon=_ICON,
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=30,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return site
