"""This module starts `covercrete serve` on a free port of this computer, and a real browser."""

import os
import re
import signal
import subprocess
from contextlib import contextmanager

from helpers import PROGRAMS
from requirements import system_chromium


@contextmanager
def served(*arguments, scratch):
    """Yield the address of a server. On Ctrl-C it must end quietly, and leave no file."""
    words = [PROGRAMS / "covercrete", "serve", *arguments, "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(words, env={**os.environ, "TMPDIR": str(scratch)}, **pipes) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.send_signal(signal.SIGINT)
            said = server.communicate(timeout=60)[0]
    assert (server.returncode, said, list(scratch.glob("covercrete-*"))) == (0, "", []), said


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=system_chromium(), args=["--enable-unsafe-swiftshader"]
        )
