PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check
# The exact versions that the tests run on. Users' installs are not pinned.
PINS ?= requirements-dev.txt
# The newest Python on the PATH or in pyenv.
NEWEST ?= $(shell for python in python3 $$(seq -f python3.%g 11 20) "$$(pyenv root 2>/dev/null)"/versions/3.*/bin/python; \
	do "$$python" -c 'import sys; print(sys.version_info.minor, sys.executable)' 2>/dev/null; done \
	| sort -n | tail -1 | cut -d' ' -f2-)

.PHONY: demo test test-slow test-lowest test-newest pins compare-releases verify tables bench docs clean

demo: $(VENV)/.base
	$(BIN)/binci interval 8 20 --format table
	@echo
	$(BIN)/binci interval 8 20 --format table --method olc,lco,wang,bsc,clopper-pearson
	@printf '\nNext: . $(BIN)/activate && binci --help\n'

test: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto

# The larger cases, which `test` leaves out.
test-slow: $(VENV)/.dev
	$(BIN)/pytest -q -n auto -m slow

# Lint, types and tests on the newest Python, with the newest dependencies.
test-newest:
	rm -rf .venv-newest
	$(MAKE) test PYTHON='$(NEWEST)' VENV=.venv-newest PINS=

# The tests against the oldest dependencies that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet -e '.[test]' \
		$$(sed -nE 's/.*"(click|msgspec|numpy|pyarrow|rich|scipy|matplotlib)>=([0-9.]+)".*/\1==\2/p' pyproject.toml) \
		$$(grep '^files =' pyproject.toml | grep -oE '[A-Za-z-]+>=[0-9.]+' | tr '>' =)
	.venv-lowest/bin/pytest -q -n auto

# Moves every pin to the newest release. The file holds for every system and Python from 3.11.
pins:
	$(PYTHON) -m venv .venv-pins
	.venv-pins/bin/python -m pip install --quiet --upgrade uv
	.venv-pins/bin/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--upgrade --quiet --no-annotate --custom-compile-command 'make pins' -o requirements-dev.txt

# Needs the releases' commits, which a shallow checkout lacks.
compare-releases: $(VENV)/.dev
	$(BIN)/python scripts/compare_releases.py $(ARGS)

verify: $(VENV)/.base
	$(BIN)/python scripts/verify_tables.py $(ARGS)

tables: $(VENV)/.base
	$(BIN)/python scripts/build_tables.py $(ARGS)

bench: $(VENV)/.bench
	$(BIN)/python scripts/benchmark.py $(ARGS)

docs: $(VENV)/.dev
	$(BIN)/python scripts/build_docs.py

clean:
	rm -rf $(VENV) .venv-* .mypy_cache .pytest_cache .ruff_cache build dist

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	@touch $@

# With pins, the build backend is pinned too, so pip must not fetch one of its own.
$(VENV)/.dev: pyproject.toml $(PINS)
	$(PYTHON) -m venv $(VENV)
ifdef PINS
	$(INSTALL) -r $(PINS)
	$(INSTALL) --no-deps --no-build-isolation -e .
else
	$(INSTALL) -e '.[dev]'
endif
	@touch $@

$(VENV)/.bench: $(VENV)/.dev
	$(INSTALL) -e '.[bench]'
	@touch $@
