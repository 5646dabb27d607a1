import json
import os
import re
import shlex
import subprocess
import sys
import tomllib

import jsonschema
import pytest
from docs import reference
from verification.rows import ROOT

import covercrete
from covercrete.commands.examples import example_text, titles
from helpers import CASES, PROGRAMS, command_in_process
from requirements import skip_without

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_NEEDED = {"gmsh": "gmsh", "mpiexec": "dolfinx"}
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_NEEDS_A_SHELL = re.compile(r"[<>|&;$*]")


def run_line(line):
    if line.startswith("covercrete ") and not _NEEDS_A_SHELL.search(line):
        return command_in_process(*shlex.split(line, comments=True)[1:])
    return subprocess.run(line, shell=True)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_commands_and_snippets_of_a_page_run(page, tmp_path, monkeypatch):
    """A block that starts with `# NAME` is that file. Others run make, pip, a cluster and serve."""
    monkeypatch.setenv("PATH", str(PROGRAMS), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    program = ""
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"(?:#|//) ([\w-]+\.(?:toml|csv|geo))\n", text):
            (tmp_path / named[1]).write_text(text, "utf-8")
        elif language == "toml":
            assert tomllib.loads(text)
        elif language == "python":
            program += text
        elif language == "sh":
            for line in text.splitlines():
                skip_without(*[_NEEDED[word] for word in line.split()[:1] if word in _NEEDED])
                is_ours = line.startswith(("covercrete", "mpiexec", "gmsh"))
                if is_ours and not re.search("--scheduler| serve", line):
                    done = run_line(line)
                    assert done.returncode == 0, (line, done.stderr)
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", reference.FILES)
def test_the_generated_reference_is_current(name):
    assert (ROOT / "docs" / name).read_text("utf-8") == reference.FILES[name](), "run make docs"


@pytest.mark.parametrize("name", titles())
def test_each_example_is_valid_from_any_folder_and_by_the_schema(name, tmp_path):
    (tmp_path / "case.toml").write_text(example_text(name), "utf-8")
    assert covercrete.check(tmp_path / "case.toml")["inputs"]
    schema, document = (
        json.loads((ROOT / "docs" / "case.schema.json").read_text("utf-8")),
        tomllib.loads((CASES / f"{name}.toml").read_text("utf-8")),
    )
    validator = jsonschema.Draft202012Validator(schema)
    validator.validate(document)
    assert not validator.is_valid({**document, "analysis": {"duraton": "1 yr"}})
