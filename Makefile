PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
NATIVE := $(filter-out %/_core.c,$(wildcard $(addprefix gamegen/runtime/native/*.,c h pxi pyx)))

.PHONY: demo setup test lint bench

demo: setup
	$(BIN)/gamegen solve examples/orbital.py

setup: $(VENV)/installed

test: setup
	$(BIN)/pytest -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: setup
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# Installing compiles the solver core, so a change to its sources installs again.
$(VENV)/installed: pyproject.toml setup.py gamegen/codegen/probe.py $(NATIVE) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
