# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench soak chaos infra-up infra-down

demo: .venv/installed
	$(BIN)/lieferwerk demo

test: lint
	@$(BIN)/python -m compileall -q services shared
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check --quiet
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev .venv/installed-bench
	$(BIN)/python -m benchmarks

soak: .venv/installed-dev
	$(BIN)/python -m tests.faults.soak $(SEEDS)

chaos: .venv/installed-dev
	$(BIN)/python -m tests.faults.chaos

# Only the two export lines go to standard output, so that `eval "$$(make infra-up)"` works.
infra-up: .venv/installed
	@$(BIN)/python -m scripts.infra up

infra-down: .venv/installed
	@$(BIN)/python -m scripts.infra down

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Lieferwerk needs Python 3.11 or later: make PYTHON=python3.12")'
	@$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Lieferwerk into .venv" >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable . >&2
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Lieferwerk[$*] into .venv" >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[$*]' >&2
	@touch $@ .venv/installed
