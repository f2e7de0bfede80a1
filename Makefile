PYTHON ?= python3
BIN := .venv/bin

.PHONY: audit test lint schemas fresh wheel lowest

audit: .venv/ready  ## Audit the bundled papers into reports/ and generated/
	$(BIN)/corrigenda audit

test: .venv/ready
	$(BIN)/pytest -q -n auto --dist loadfile

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

schemas: .venv/ready  ## Write the JSON Schemas under schemas/ from the types
	$(BIN)/python schemas/generate.py

fresh: audit  ## Fail if the committed outputs are not what the audit writes
	@git diff --stat -- reports generated
	@test -z "$$(git status --porcelain -- reports generated | tee /dev/stderr)" \
		|| { echo "Stale outputs: run 'make audit' and commit the result."; exit 1; }

wheel: .venv/ready  ## Build the wheel, and audit a paper with it outside the checkout
	bash .ci/wheel

lowest:  ## Run every command with the lowest versions that pyproject.toml allows
	PYTHON=$(PYTHON) bash .ci/lowest

.venv/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
