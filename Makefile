PYTHON ?= python3
EXTRAS ?= test
BIN := .venv/bin

.PHONY: install run test lint bench openapi

install: .venv/installed-$(EXTRAS)

.venv/installed-$(EXTRAS): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$(EXTRAS)]'
	touch $@

run: install
	$(BIN)/fairpace serve --demo

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(TESTS)

# Needs Debian's lua-check.
lint:
	$(MAKE) install EXTRAS=ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	luacheck --quiet app

# Needs wrk. Name parts to run only those: make bench PARTS="http growth"
bench: install
	$(BIN)/python -m tests.benchmarks $(PARTS)

openapi: install
	$(BIN)/python -c 'import json, fairpace.api.app as app; print(json.dumps(app.create_api().openapi(), indent=2))' > openapi/openapi.json
