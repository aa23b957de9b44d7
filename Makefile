PYTHON ?= python3
BIN := .venv/bin
export PIP_DISABLE_PIP_VERSION_CHECK := 1

# The libraries that the core needs, each at the lowest version that pyproject.toml admits.
LOWEST := $(shell sed -n '/^dependencies/,/^]/s/ *"\([a-z]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml)
CORE_TESTS := $(addprefix tests/,adaptive analysis api checking cli dialects differential engines/duckdb planning query schema sources)
NO_EXTRAS := not spark and not browser and not tools

.PHONY: bench bench-all differential demo refresh-cases test test-all test-slow test-extras test-released test-tools test-wheel test-lowest lint

demo: .venv/core
	@$(BIN)/acyclic-planner demo

test: .venv/test
	$(BIN)/pytest -q -n 2 -m "$(NO_EXTRAS) and not slow"

test-slow: .venv/test
	$(BIN)/pytest -q -n 2 -m "$(NO_EXTRAS) and slow"

test-all: test test-slow test-extras test-tools

test-extras: .venv/extras build/node/installed
	$(BIN)/pytest -q -m "spark or browser"

test-released: .venv/extras
	$(BIN)/pytest -q .ci/test_released_manual.py

test-tools: build/tools/installed
	build/tools/bin/pytest -q -m tools tests/adapters/tools

test-wheel:
	PYTHON=$(PYTHON) .ci/check-wheel

test-lowest: build/lowest/installed
	build/lowest/bin/pytest -q -n 2 -m "$(NO_EXTRAS)" $(CORE_TESTS)

bench: .venv/bench
	$(BIN)/python -m benchmarks.queries $(WORKLOADS) $(FLAGS)

bench-all: .venv/bench-all build/tools/installed
	$(BIN)/python -m benchmarks.suite $(WORKLOADS:%=--workloads %) $(FLAGS)

differential: .venv/test
	$(BIN)/python -m tests.differential --queries $(or $(QUERIES),100000) --seed $(or $(SEED),1)

refresh-cases: .venv/test
	$(BIN)/python -m tests.planning.case_files

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/test: EXTRAS := [test]
.venv/lint: EXTRAS := [test,lint]
.venv/bench: EXTRAS := [bench]
.venv/bench-all: EXTRAS := [test,bench,spark,rivals]
.venv/extras: EXTRAS := [test,spark,browser]
$(addprefix .venv/,core test lint bench bench-all extras): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".$(EXTRAS)"
	@touch $@

build/node/installed:
	npm install --prefix build/node --no-package-lock mermaid@13
	@touch $@

build/tools/installed: pyproject.toml
	$(PYTHON) -m venv build/tools
	build/tools/bin/python -m pip install -q -e ".[test-tools]"
	@touch $@

build/lowest/installed: pyproject.toml
	$(PYTHON) -m venv build/lowest
	build/lowest/bin/python -m pip install -q -e ".[test]" $(LOWEST)
	@touch $@
