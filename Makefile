PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel-check bench clean

demo: .venv/.base .venv/.kernels
	$(BIN)/onoma demo

test: lint .venv/.kernels
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/.all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check:
	PYTHON=$(PYTHON) tools/check_wheel.sh

# One benchmark: make bench ONLY=match
bench: .venv/.all .venv/.kernels
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf .venv build *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --upgrade "pip>=25.1"

# Numba's cache does not notice a change in a kernel that another file's kernel calls.
.venv/.kernels: $(shell find onoma/methods -name '*.py') | $(BIN)/python
	find onoma -name '*.nb[ic]' -delete
	touch $@

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.all: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[all]" --group dev
	touch $@ .venv/.base
