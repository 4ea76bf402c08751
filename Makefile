PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= test
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: install run test test-slow lint bench docs openapi

install: $(VENV)/installed-$(EXTRAS)

$(VENV)/installed-$(EXTRAS): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) --editable '.[$(EXTRAS)]'
	touch $@ $(VENV)/serving

# All of the package's dependencies but matplotlib, which only replay and its relatives import.
$(VENV)/serving: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("$<", "rb"))["project"]["dependencies"], sep="\n")' \
	  | grep -v ^matplotlib > $@.txt
	$(PIP) --requirement $@.txt
	$(PIP) --no-deps --editable .
	touch $@

run: $(VENV)/serving
	$(BIN)/fairpace serve --demo

test: install
	$(PYTEST) -m 'not slow' $(TESTS)

test-slow: install
	$(PYTEST) -m slow $(TESTS)

# Needs Debian's lua-check.
lint:
	$(MAKE) install EXTRAS=ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	luacheck --quiet app
	$(BIN)/python -m tests.lint.lua_fields

# Needs wrk and libjemalloc2. Name parts to run only those: make bench PARTS="http growth"
bench: install
	$(BIN)/python -m tests.benchmarks $(PARTS)

docs: openapi
	$(BIN)/python -m tests.support.manual

openapi: install
	$(BIN)/python -c 'import json, fairpace.api.app as app; print(json.dumps(app.create_api().openapi(), indent=2))' > openapi/openapi.json
