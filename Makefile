PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: book test lab bench clean

book: $(READY)
	$(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going --all

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q

lab: $(READY)
	mkdir -p .venv/share/jupyter/lab/settings
	cp tools/lab-overrides.json .venv/share/jupyter/lab/settings/overrides.json
	$(BIN)/jupyter lab $(ARGS)

# The peers get an environment of their own, so that nothing else can come to depend on them.
bench: .venv-bench/ready
	.venv-bench/bin/python -m benchmarks

.venv-bench/ready: benchmarks/requirements.txt requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet -c requirements.txt -r benchmarks/requirements.txt -e .
	touch $@

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt -e .
	touch $@
