PYTHON ?= python3
BOX_ARCH ?= aarch64
BOX_PYTHON ?= 3.11

.PHONY: demo test test-slow lint test-system test-arm bundle benchmark campaign soak mutants

demo: .venv/installed
	.venv/bin/metsquitter-bench demo

test: .venv-dev/installed
	.venv-dev/bin/pytest -n auto --dist worksteal -m "not slow" $(ARGS)

# More workers than two cores, because many of these tests sleep. A file's tests share their flights.
test-slow: .venv-dev/installed
	.venv-dev/bin/pytest -n 4 --dist loadfile -m slow $(ARGS)

test-system: .venv-dev/installed build/guest/root.img
	PYTHON=$(PYTHON) .venv-dev/bin/pytest -v tests/system $(ARGS)

# Each machine's tests share one worker. The short form is ARGS='-m "not slow"'.
test-arm: .venv-dev/installed build/arm/qemu build/arm/aarch64 build/arm/armv7l
	PYTHON=$(PYTHON) .venv-dev/bin/pytest -v -n 2 --dist loadgroup tests/arm $(ARGS)

bundle:
	PYTHON=$(PYTHON) systemd/bundle.sh $(BOX_ARCH) $(BOX_PYTHON) dist

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

benchmark: .venv-dev/installed
	.venv-dev/bin/metsquitter-bench benchmark $(ARGS)

campaign: .venv-dev/installed
	.venv-dev/bin/python -m hwtest.campaign $(ARGS)

soak: .venv-dev/installed
	.venv-dev/bin/python -m hwtest.soak $(ARGS)

mutants: .venv-dev/mutation
	PATH="$(CURDIR)/.venv-dev/bin:$$PATH" tests/mutants.sh $(ARGS)

build/guest/root.img: tests/system/build-guest.sh tests/support/debian.sh
	$< $(@D)

build/arm/aarch64 build/arm/armv7l: tests/arm/build-root.sh tests/support/debian.sh .venv-dev/installed
	PATH="$(CURDIR)/.venv-dev/bin:$$PATH" $< $(@F) $@

# Only unpacked, since installing the package would register its emulators for the whole machine.
build/arm/qemu:
	rm -rf $@.part && mkdir -p $@.part
	cd $@.part && apt-get download -qq -o APT::Sandbox::User=root qemu-user-static
	dpkg-deb --fsys-tarfile $@.part/*.deb | tar -x -C $@.part --strip-components=3 \
	    ./usr/bin/qemu-aarch64-static ./usr/bin/qemu-arm-static
	rm $@.part/*.deb && mv $@.part $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv-dev/installed: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/pip install --quiet --disable-pip-version-check --editable '.[test,lint]'
	touch $@

.venv-dev/mutation: .venv-dev/installed
	.venv-dev/bin/pip install --quiet --disable-pip-version-check --editable '.[mutation]'
	touch $@
