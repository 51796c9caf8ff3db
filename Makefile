PYTHON ?= python3

.PHONY: demo test lint test-system bundle benchmark

demo: .venv/installed
	.venv/bin/metsquitter-bench demo

test: .venv-dev/installed
	.venv-dev/bin/pytest $(ARGS)

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

benchmark: .venv-dev/installed
	.venv-dev/bin/metsquitter-bench benchmark $(ARGS)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv-dev/installed: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/pip install --quiet --disable-pip-version-check --editable '.[test,lint]'
	touch $@
