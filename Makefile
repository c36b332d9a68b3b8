PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
MODELS ?= build/families
SOURCES := pyproject.toml hatch_build.py $(shell find src theories -type f ! -name '*.pyc')
# After `make develop`, the other targets use the source in place, until `make install`.
PACKAGE := $(if $(wildcard .venv/.editable),,.venv/.installed)

.PHONY: install develop demo test lint bench docs/attack.svg clean

install: .venv/.installed

.venv/.installed: $(SOURCES) | $(BIN)/python
	@echo "Compiling takes a minute or two; SYMBIS_COMPILE=0 skips it."
	$(PIP) '.[lsp]'
	rm -f .venv/.editable
	touch $@

develop: | $(BIN)/python
	$(PIP) --editable '.[dev]'
	rm -f .venv/.installed
	touch .venv/.editable .venv/.dev

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The packages for development, without building symbis again.
.venv/.dev: pyproject.toml | $(PACKAGE) $(BIN)/python
	$(BIN)/python -c 'import tomllib; project = tomllib.load(open("$<", "rb"))["project"]; print(*project["optional-dependencies"]["dev"], sep="\n")' > $@.txt
	$(PIP) --requirement $@.txt
	touch $@

# The second query of the example fails on purpose, which is exit status 1.
demo: $(PACKAGE)
	$(BIN)/symbis verify examples/private-authentication.dps || test $$? -eq 1

# Faults can be injected only into the source, which is also what runs where there is no compiler.
test: $(PACKAGE) .venv/.dev
	$(BIN)/pytest --quiet --numprocesses auto
	PYTHONPATH=src $(BIN)/pytest --quiet --numprocesses auto \
		tests/applied/search/test_*obligations.py tests/applied/checker/test_certificates.py

lint: $(PACKAGE) .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src

# Set MODELS to a folder of your own, and DEEPSEC or PROVERIF to a binary to compare with it.
# BENCH_OPTIONS goes to the script, as in BENCH_OPTIONS="--limit 60 --lib crypto.pvl".
bench: $(PACKAGE)
	$(BIN)/python benchmarks/families.py build/families
	$(BIN)/python benchmarks/bench.py $(MODELS) $(BENCH_OPTIONS)

docs/attack.svg: $(PACKAGE)
	$(BIN)/python docs/attack.py > $@

clean:
	rm -rf .venv build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
