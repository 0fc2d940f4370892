PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: install reports test lint lab bench notebooks

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

reports: install
	$(BIN)/rmbs report parameters/deals --out reports

# nbval starts the first python3 kernel that it finds, so this environment goes first.
test: install
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pytest -n auto --dist loadscope \
		--doctest-modules --nbval --nbval-current-env rmbs_lib tests notebooks

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: install
	$(BIN)/jupyter lab notebooks

bench: install
	$(BIN)/python -m benchmarks

# Runs the notebooks and stores the outputs that nbval checks. ONLY=notebooks/01_pool.ipynb runs just that one.
notebooks: install
	$(BIN)/python -m rmbs_lib.report.refresh $(ONLY)
