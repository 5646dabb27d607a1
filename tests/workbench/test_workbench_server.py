"""These tests check the guards of the workbench, against a server that they start."""

import http.client
import socket
from urllib.parse import urlsplit

import pytest

from covercrete_workbench.guards import LARGEST_UPLOAD_BYTES
from covercrete_workbench.server import _listener
from helpers import command, write_case
from serving import served

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    with served(write_case(folder), scratch=folder) as address:
        own = urlsplit(address)

        def answer(path="/new", method="GET", **headers):
            connection = http.client.HTTPConnection(own.hostname, own.port, timeout=60)
            filled = {name: text.format(port=own.port) for name, text in headers.items()}
            connection.request(method, path, headers=filled)
            response = connection.getresponse()
            connection.close()
            return response

        yield answer


def test_the_server_answers_its_own_page_and_no_other(ask):
    page = ask()
    assert page.status == ask(Host="localhost:{port}").status == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert ask("/").headers["Location"].startswith("/case/")
    assert ask(SOCKET, Origin="http://127.0.0.1:{port}", **UPGRADE).status == 101
    for foreign in (
        {"Host": "elsewhere.invalid:{port}"},
        {"Host": "127.0.0.1.elsewhere.invalid:{port}"},
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert ask(**foreign).status == ask(SOCKET, **foreign, **UPGRADE).status == 403, foreign
    # An upload is refused by its stated size, before any of it is read.
    upload = "/_nicegui/client/0/upload/0"
    assert ask(upload, "POST", **{"Content-Length": str(2 * LARGEST_UPLOAD_BYTES)}).status == 413
    assert ask(upload, "POST", **{"Transfer-Encoding": "chunked"}).status == 411
    assert ask("/case.toml").status == 404


def test_the_server_listens_on_loopback_only():
    with _listener(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ended = command("serve", "--no-browser", "--port", str(port := taken.getsockname()[1]))
    assert ended.returncode == 2
    assert ended.stderr.startswith(f"Error: --port {port}: ") and ended.stderr.count("\n") == 1
