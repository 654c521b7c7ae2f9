PYTHON ?= python3
BIN := .venv/bin
LAYERS := design hdl sim boards tools

.PHONY: demo setup test lint figures clean

demo: setup
	mkdir -p build
	$(BIN)/cyclotone encode tone --freq 1000 -o build/tone.wav
	$(BIN)/python examples/cross_check.py build/tone.wav
	$(BIN)/cyclotone decode tone build/tone.wav --freq 1000 --engine rtl
	$(BIN)/cyclotone build tone --board icebreaker -o build/tone.bin

setup: .venv/installed

test: .venv/installed-test
	$(BIN)/pytest -q -n auto --dist worksteal

# mypy cannot follow the package mapping in pyproject.toml, so it gets the same tree as links.
lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typed/cyclotone
	for layer in $(LAYERS); do ln -sfn ../../../$$layer build/typed/cyclotone/$$layer; done
	MYPYPATH=build/typed $(BIN)/mypy $(LAYERS:%=-p cyclotone.%)

figures: setup
	$(BIN)/cyclotone bench

clean:
	rm -rf .venv build *.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("Python 3.11 or newer is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The constraints are the versions that CI tests with. A Python that they do not suit gets the newest.
install = $(BIN)/pip install -q -c constraints.txt -e $(1) || $(BIN)/pip install -q -e $(1)

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(call install,.)
	touch $@

.venv/installed-test: pyproject.toml constraints.txt | $(BIN)/pip
	$(call install,'.[test]')
	touch $@ .venv/installed
