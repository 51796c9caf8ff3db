PYTHON ?= python3
BOX_ARCH ?= aarch64
BOX_PYTHON ?= 3.11

.PHONY: demo test test-slow lint test-system bundle benchmark

demo: .venv/installed
	.venv/bin/metsquitter-bench demo

test: .venv-dev/installed
	.venv-dev/bin/pytest -n auto -m "not slow" $(ARGS)

test-slow: .venv-dev/installed
	.venv-dev/bin/pytest -n auto --dist loadfile -m slow $(ARGS)

test-system: .venv-dev/installed build/guest/root.img
	PYTHON=$(PYTHON) .venv-dev/bin/pytest -v tests/system $(ARGS)

bundle:
	PYTHON=$(PYTHON) systemd/bundle.sh $(BOX_ARCH) $(BOX_PYTHON) dist

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

benchmark: .venv-dev/installed
	.venv-dev/bin/metsquitter-bench benchmark $(ARGS)

build/guest/root.img: tests/system/build-guest.sh
	$< $(@D)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv-dev/installed: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/pip install --quiet --disable-pip-version-check --editable '.[test,lint]'
	touch $@
