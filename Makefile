PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test test-fast mixtures test-windows lint bench papers docs

demo: .venv/.product
	@$(BIN)/reactenna run studies/espar-5x5.yaml

test: .venv/.tools
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

test-fast: .venv/.tools
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m "not slow"

mixtures: .venv/.tools
	REACTENNA_MIXTURES=400 $(BIN)/python -m pytest --numprocesses 2 --dist worksteal tests/product/test_mixtures.py

test-windows: .venv/.tools
	tests/under_wine.sh -m pytest tests/product/test_portability.py

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.tools
	$(BIN)/python -m benchmarks $(ONLY)

papers: .venv/.tools
	$(BIN)/python -m benchmarks.papers
	$(BIN)/python -m benchmarks.printed_papers "$$(mktemp -d)"

docs: .venv/.product
	$(BIN)/python docs/make_reference.py
	$(BIN)/python docs/make_python_reference.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/.tools: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/.product
