PYTHON ?= python3
BIN := .venv/bin
# Modules are compiled at their first import, since most of what is installed is never imported.
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint requirements.lock --editable
BIOME := npx --yes @biomejs/biome@2.3.11
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run demo test lint format bench fuzz crashes lock

run: .venv/.runtime
	$(BIN)/fairkeep serve $(ARGS)

demo: .venv/.runtime
	$(BIN)/fairkeep demo --data demo-data $(ARGS)

test: .venv/.development
	$(BIN)/pytest -n 3 $(ARGS)

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) ci --error-on-warnings

format: .venv/.development
	$(BIN)/ruff format .
	$(BIOME) check --write

SCALE ?= 1
bench: .venv/.development
	$(BIN)/python -m tests.bench --scale $(SCALE) $(ARGS)

TIMES ?= 20
fuzz: .venv/.development
	FUZZ_TIMES=$(TIMES) $(BIN)/pytest -n 3 -k fuzz $(ARGS)

ROUNDS ?= 200
crashes: .venv/.development
	$(BIN)/python -m tests.crashes $(ROUNDS) $(ARGS)

# Needs uv. Pins that still satisfy pyproject.toml stay; ARGS=--upgrade renews them.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev pyproject.toml --output-file requirements.lock $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Fairkeep needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/.development: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ .venv/.runtime
