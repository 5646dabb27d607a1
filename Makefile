# Every target sets up .venv by itself. To choose the interpreter: make test PYTHON=/path/to/python
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready
BROWSER_TRIED := $(VENV)/browser-tried
# From 3.12 on, Linux gets DOLFINx with the package; 3.11 has the embedded engine alone.
PYTHON ?= $(shell for p in python3.12 python3.13 python3.14 python3 python3.11; do \
	$$p -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)

# A file stays in one process, so that its tests share their fixtures. conftest.py sets the order.
WORKERS := -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: demo test quick generated-cases lint bench docs

demo: $(READY)
	$(BIN)/covercrete run cases/pier.toml --out out/pier

test: $(READY) $(BROWSER_TRIED)
	$(BIN)/python tests/compile_kernels.py
	$(BIN)/pytest $(WORKERS)

# About a minute: the first case of the first four tests of every file, so a file joins by itself.
# It leaves out the browser, runtime/ (ranks, clusters and signals) and validation/.
quick: $(READY)
	$(BIN)/python tests/compile_kernels.py
	$(BIN)/pytest $(WORKERS) --first 4 --ignore-glob '*_browser.py' \
		--ignore tests/runtime --ignore tests/validation

generated-cases: $(READY)
	$(BIN)/python -m verification.generator 0-999 --log out/generated-cases.jsonl
	$(BIN)/python -m verification.generator --pairs --log out/generated-cases.jsonl

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/pip install --quiet -e '.[bench]'
	$(BIN)/python -m benchmarks

docs: $(READY)
	$(BIN)/python -m docs.reference
	$(BIN)/python -m verification > docs/verification.md

$(BROWSER_TRIED): $(READY)
	$(BIN)/python tests/requirements.py
	touch $@

$(READY): pyproject.toml
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later, with its venv module, was not found." \
		"Install 3.12 from python.org, with 'pyenv install 3.12', or with" \
		"'apt install python3.12-venv', and run make again."; exit 1; }
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $@
