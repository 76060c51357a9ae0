# Everything that is built or installed goes under artifacts/, apart from Debian packages.

.DEFAULT_GOAL := native
include scripts/native.mk

# Debian's own interpreter, which is the one that sees its python3-* packages.
SYSTEM_PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
PYTHON := artifacts/venv/bin/python
R_LIBRARY := $(CURDIR)/artifacts/r
RSCRIPT := R_LIBS="$(R_LIBRARY):$$R_LIBS" Rscript
AGAINST ?= b3b9943
EARLIER := $(CURDIR)/artifacts/earlier/$(AGAINST)
PYTEST := R_LIBS="$(R_LIBRARY)" PATH="$(CURDIR)/artifacts/bin:$$PATH" $(PYTHON) -m pytest -q -rs
INSTALLED := $(MAKE) --no-print-directory -o install-r -o install-python -o cli

include packaging/dist.mk

.PHONY: demo test lint bench bench-against validate compare help install-r install-python cli clean \
	test-core test-c test-hosts test-r test-python test-languages test-packages test-install

demo: require-run install-r install-python
	$(RSCRIPT) examples/demo.R artifacts/demo.csv
	$(PYTHON) examples/demo.py artifacts/demo.csv

test: require-test test-core test-c test-hosts test-packages

# Each of these suites keeps to about one core, so R's runs beside the others.
test-hosts: install-r install-python cli artifacts/c/client artifacts/c/checks artifacts/c/host
	$(INSTALLED) test-r >artifacts/test-r.log 2>&1 & r=$$!; \
	$(INSTALLED) test-python test-languages; others=$$?; \
	wait $$r; failed=$$?; cat artifacts/test-r.log; exit $$((failed | others))

test-core:
	dotnet test --configuration Release --nologo --disable-build-servers

test-c: artifacts/c/checks artifacts/c/client
	artifacts/c/checks

test-r: install-r
	cd bindings/r/tests && $(RSCRIPT) testthat.R

test-python: install-python
	$(PYTEST) bindings/python/tests

test-languages: install-r install-python cli artifacts/c/client artifacts/c/checks artifacts/c/host
	$(PYTEST) tests/languages

test-packages: local-packages
	$(PYTEST) packaging/tests/local/test_binary.py

# Each install builds the solver from nothing, which is too slow for `make test`.
test-install: require-test local-packages
	$(PYTEST) packaging/tests/local/test_source.py

lint: require-test install-r install-python
	dotnet build $(DOTNET_FLAGS) -consoleLoggerParameters:NoSummary
	dotnet format --verify-no-changes --no-restore
	$(CC) $(C_WARNINGS) -Werror -fsyntax-only -I$(EXPORTS)/include -I$(EXPORTS)/loader $$(R CMD config --cppflags) \
		$(LOADER_SOURCES) bindings/r/src/*.c tests/c/*.c packaging/linux/*.c
	$(RSCRIPT) scripts/lint.R
	packaging/lint-workflow.sh
	$(PYTHON) -m flake8
	$(PYTHON) -m black --check --quiet --config bindings/python/pyproject.toml bindings/python examples tests benchmarks scripts packaging
	$(PYTHON) -m mypy --config-file bindings/python/pyproject.toml bindings/python/src examples benchmarks scripts packaging/*.py

# Brings the help pages up to date with Core's families, and R's manual with its sources.
help: install-python
	$(PYTHON) scripts/write_help.py
	Rscript -e 'roxygen2::roxygenise("bindings/r", load_code = "source")'

bench: require-bench install-r install-python
	$(RSCRIPT) benchmarks/bench.R $(WORKLOADS)

validate: require-bench install-r
	$(RSCRIPT) benchmarks/validate.R $(STUDIES)

# AGAINST names a commit, by default the last release.
compare: require-run install-r $(EARLIER)/artifacts/r/mixedlasso
	Rscript benchmarks/compare.R $(EARLIER)/artifacts/r $(R_LIBRARY)

bench-against: require-bench install-r $(EARLIER)/artifacts/r/mixedlasso
	Rscript benchmarks/against.R $(EARLIER)/artifacts/r $(R_LIBRARY) $(WORKLOADS)

$(EARLIER)/artifacts/r/mixedlasso:
	mkdir -p $(EARLIER)
	git archive $(AGAINST) | tar -x -C $(EARLIER)
	$(MAKE) -C $(EARLIER) install-r

require-%:
	@scripts/require.sh $* --install

install-r: native
	@mkdir -p "$(R_LIBRARY)"
	R CMD INSTALL --preclean --clean --library="$(R_LIBRARY)" bindings/r >artifacts/r.log 2>&1 || (cat artifacts/r.log; false)

$(PYTHON):
	$(SYSTEM_PYTHON) -m venv --system-site-packages artifacts/venv

install-python: native command $(PYTHON)
	rm -rf bindings/python/build
	$(PYTHON) -m pip install --quiet --no-build-isolation --no-index --no-deps --force-reinstall ./bindings/python

cli: command
	@mkdir -p artifacts/bin
	install $(NATIVE)/mixedlasso_$(CLI_BUILD)$(EXE) artifacts/bin/mixedlasso$(EXE)

artifacts/c/%: tests/c/%.c $(NATIVE)/libmixedlasso.$(SO) | native
	@mkdir -p $(@D)
	$(CC) $(C_WARNINGS) -O1 -I$(NATIVE) -o $@ $< -L$(NATIVE) -lmixedlasso -lm -pthread -Wl,-rpath,'$$ORIGIN/../native'

clean:
	rm -rf artifacts bindings/r/src/native bindings/python/build
