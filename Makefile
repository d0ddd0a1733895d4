PYTHON ?= python3
BIN := .venv/bin
DIST := dist
LOWEST := .venv/lowest
RABBITMQ_4 := .venv/conda/rabbitmq

.PHONY: demo demo-queue wheel test test-lowest test-cluster test-chart lint bench clean

demo: .venv/.runtime
	@$(BIN)/python -m tools.demo

demo-queue: .venv/.runtime
	@$(BIN)/python -m tools.demo --queue

wheel: | $(BIN)/python
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir $(DIST) .

# The tests start hundreds of processes. Under PYTHONDONTWRITEBYTECODE, each would compile the source.
define run_tests
sh tools/install-test-servers.sh
sh tools/install-deploy-tools.sh
$(1)/python -m compileall -q lgr_client lgr_engine worker tools tests/support
$(1)/pytest --numprocesses 2 --dist loadfile
endef

test: .venv/.dev
	$(call run_tests,$(BIN))

# In an environment of its own, with the lowest version of each library that pyproject.toml allows.
# They are installed last, as the linters want later ones of some.
test-lowest: | $(BIN)/python
	$(BIN)/python -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[dev,bench]'
	$(BIN)/python -m tools.lowest_versions > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-warn-conflicts \
		--requirement $(LOWEST)/requirements.txt
	$(call run_tests,$(LOWEST)/bin)

# On the system's RabbitMQ, and then on conda-forge's if micromamba is there to install it.
test-cluster: .venv/.dev
	sh tools/install-test-servers.sh
	$(BIN)/pytest --capture no tests/cluster
	if [ -d $(RABBITMQ_4) ] || command -v micromamba >/dev/null; then \
		sh tools/install-from-conda-forge.sh $(RABBITMQ_4) rabbitmq-server=4.2 && \
		TEST_RABBITMQ=$(RABBITMQ_4) $(BIN)/pytest --capture no tests/cluster; \
	else echo "Not run on RabbitMQ 4.2, as there is no micromamba."; fi

test-chart: .venv/.dev
	sh tools/install-deploy-tools.sh kubernetes
	$(BIN)/pytest --numprocesses 2 tests/kubernetes

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev
	sh tools/install-test-servers.sh wrk
	$(BIN)/python -m benchmarks

clean:
	rm -rf .venv build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev,bench]'
	touch $@ .venv/.runtime
