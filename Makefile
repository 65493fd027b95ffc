PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
# Wheels only: a missing one fails at once, where a build from source would take minutes.
INSTALL := $(BIN)/python -m pip install --quiet --only-binary :all: --constraint constraints.txt
PYTEST := $(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder

.PHONY: reproduce run-notebooks draw-figures lab lint check test test-browser bench book

# The figures are drawn from the stored results, so they need not wait for the notebooks.
reproduce: $(READY)
	@$(MAKE) --jobs 2 --no-print-directory run-notebooks draw-figures

run-notebooks: $(READY)
	$(BIN)/permlib reproduce

draw-figures: $(READY)
	$(BIN)/permlib figures

lab: $(READY)
	$(BIN)/jupyter lab

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: lint
	$(PYTEST) -m "not slow" tests

test: lint
	$(PYTEST) --nbval --nbval-current-env tests notebooks

test-browser: book
	$(INSTALL) --group browser
	$(BIN)/pytest tests/browser/check_lab.py tests/browser/check_book.py

book: $(READY)
	$(INSTALL) --group book
	rm -rf output/book output/book-work output/jupyter_execute
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/book --doctree-dir output/book-work . output/book

bench: $(READY)
	$(INSTALL) --group bench
	$(BIN)/python -m tests.benchmarks

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 15) and "permlib needs Python 3.15: try make PYTHON=python3.15")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable . --group dev
	touch $@
