PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
PYTEST := -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile
CHECKED := build/checked
LOWEST := build/lowest
FUZZ ?= $(filter-out run,$(basename $(notdir $(wildcard fuzz/*.py))))
FUZZ_SECONDS ?= 600
export PATH := $(BIN):$(PATH)

.PHONY: demo setup compiler test test-checked test-lowest lint docs fuzz benchmark wheel clean

demo: setup  ## Run the four programs on the reports' cases, then the cross-validation table
	@sh tools/demo.sh

setup: compiler $(VENV)/.ready  ## Install gfortran if it is missing, then build into .venv

compiler:
	@sh tools/ensure-gfortran.sh

$(VENV)/.ready: pyproject.toml | compiler
	@echo "Building wellflow into $(VENV); the first time takes a few minutes."
	$(PYTHON) -m venv $(VENV)
	$(PIP) install "pip>=25.1"
	$(PIP) install --group build --group test --group recipes --group lint
	$(PIP) install --no-build-isolation --editable ".[workbench,xarray,dask]"
	@touch $@

test: setup  ## Run the tests
	$(BIN)/python $(PYTEST)

# A second environment borrows the first one's libraries, but not its editable wellflow.
test-checked: setup  ## Run the tests on a build with -fcheck=all
	$(BIN)/python -m venv --clear --without-pip $(CHECKED)
	$(BIN)/python -c "import site; print(site.getsitepackages()[0])" \
		> "$$($(CHECKED)/bin/python -c 'import site; print(site.getsitepackages()[0])')/libraries.pth"
	$(PIP) wheel --no-build-isolation --no-deps -Csetup-args=-Dchecks=true -w $(CHECKED) .
	$(PIP) --python $(CHECKED)/bin/python install --no-deps --ignore-installed $(CHECKED)/*.whl
	$(CHECKED)/bin/python $(PYTEST) -m "not browser"

test-lowest: compiler  ## Run the tests (or those in TESTS) on the lowest versions allowed
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) tools/lowest_versions.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet "pip>=25.1"
	$(LOWEST)/bin/pip install --quiet -c $(LOWEST)/pins.txt --group build --group test
	PATH="$(abspath $(LOWEST))/bin:$$PATH" $(LOWEST)/bin/pip install --quiet -c $(LOWEST)/pins.txt \
		--no-build-isolation ".[workbench,xarray,dask]"
	$(LOWEST)/bin/python $(PYTEST) $(TESTS)

lint: setup  ## Ruff, mypy, fortitude and the import layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/fortitude check fortran
	PYTHONPATH=python $(BIN)/python tools/check_layers.py

docs: setup  ## Build the manual as a site in build/site; a broken link fails
	$(PIP) install --group docs
	$(BIN)/python -m mkdocs build

fuzz: setup  ## Fuzz each parser in FUZZ for FUZZ_SECONDS; failing inputs go to build/fuzz
	$(PIP) install --group fuzz
	for name in $(FUZZ); do $(BIN)/python fuzz/run.py $$name --seconds $(FUZZ_SECONDS) || exit; done
	@! find $(FUZZ:%=build/fuzz/%/failures) -type f | grep .

benchmark: setup  ## Time wellflow beside its peers
	$(PIP) install --group benchmark
	$(BIN)/python benchmarks/run.py $(ONLY)

wheel: setup  ## A Linux wheel in dist/ that needs no compiler and no Fortran runtime
	$(PIP) install --group wheel
	rm -rf build/unrepaired
	$(BIN)/python -m build --wheel -Csetup-args=-Dlicences=enabled --outdir build/unrepaired
	$(BIN)/auditwheel repair --strip --wheel-dir dist build/unrepaired/*.whl

clean:
	rm -rf build dist $(VENV)
