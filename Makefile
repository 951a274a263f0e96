PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PEERS := $(VENV)/peers
NATIVE := $(wildcard $(addprefix gamegen/runtime/native/,*.pyx */*.c */*.h */*.pxi))

.PHONY: demo setup test lint sanitize bench field variants

demo: setup
	$(BIN)/gamegen solve examples/orbital.py

setup: $(VENV)/installed

test: setup
	$(BIN)/pytest -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

sanitize: setup
	.ci/sanitize address,undefined & address=$$!; .ci/sanitize thread; thread=$$?; wait $$address && exit $$thread

bench: setup $(PEERS)/PyDiffGame $(PEERS)/hj_reachability
	PYTHONPATH=$(PEERS) $(BIN)/python -m benchmarks $(NAMES)

field: setup
	$(BIN)/python -m benchmarks.field $(NAMES)

variants: setup
	$(BIN)/python -m benchmarks.field.variants

# YAPSS pins an older CasADi. Kept apart, it runs on the same IPOPT as everything else.
$(PEERS)/PyDiffGame: | $(BIN)/pip
	$(BIN)/pip install --quiet --no-deps --target $(PEERS) yapss==0.2.3 PyDiffGame==2.0.4 tqdm

$(PEERS)/hj_reachability: | $(BIN)/pip
	$(BIN)/pip install --quiet --target $(PEERS) hj-reachability==0.7.0
	rm -rf $(PEERS)/numpy* $(PEERS)/scipy*

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# Installing compiles the solver core, so a change to its sources installs again.
$(VENV)/installed: pyproject.toml setup.py gamegen/codegen/probe.py $(NATIVE) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
