"""This program writes the named examples to the current folder, and checks each.

It calls the command line in one process, as starting one takes longer than a check.
"""

import sys
from contextlib import redirect_stdout

from covercrete.cli.app import app

for name in sys.argv[1:]:
    with open(f"{name}.toml", "w", encoding="utf-8") as file, redirect_stdout(file):
        app(["example", name], standalone_mode=False)
    if status := app(["check", f"{name}.toml"], standalone_mode=False):
        sys.exit(status)
