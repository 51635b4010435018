PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow lint bench bench-large experiments

run: .venv/runtime
	$(BIN)/icosian run dhc2 --n 2048 --delta 0.5 --seed 1

test: .venv/dev
	$(BIN)/pytest -q -n auto

test-slow: .venv/dev
	$(BIN)/pytest -q -m slow

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict -p icosian -p bench -p examples
	$(BIN)/lint-imports

bench: .venv/dev
	$(BIN)/python -m bench

bench-large: .venv/dev
	$(BIN)/python -m bench scale dense reading shards --json bench/results-large.json

experiments: .venv/dev
	$(BIN)/python -m bench.experiments

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[dev]'
	touch $@ .venv/runtime
