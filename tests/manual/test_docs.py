import json
import os
import re
import subprocess
import sys
import tomllib

import jsonschema
import pytest
from docs import reference
from verification.rows import ROOT

import covercrete
from covercrete.commands.examples import example_text, titles
from helpers import CASES, PROGRAMS
from requirements import skip_without

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_NEEDED = {"gmsh": "gmsh", "mpiexec": "dolfinx"}
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_commands_and_snippets_of_a_page_run(page, tmp_path):
    """A block that starts with `# NAME` is that file. Others run make, pip, a cluster and serve."""
    environment, program = {**os.environ, "PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"}, ""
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
                    assert (
                        subprocess.run(line, shell=True, cwd=tmp_path, env=environment).returncode
                        == 0
                    ), line
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == 0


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
