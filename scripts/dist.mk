# The command, and the packages of `make dist`.

DIST := artifacts/dist
VERSION := $(shell sed -n 's/^Version: //p' bindings/r/DESCRIPTION)
PLATFORM := $(shell uname -s | tr A-Z a-z)-$(shell uname -m)
EXE := $(if $(filter dll,$(SO)),.exe)
# The command is one file, with no loader to choose for it, so it is built for this processor.
CLI_BUILD ?= $(if $(shell grep -s -m1 -w avx2 /proc/cpuinfo),avx2,baseline)
PREBUILT := MIXEDLASSO_NATIVE="$(CURDIR)/$(NATIVE)"

.PHONY: cli dist dist-python dist-r dist-c dist-cli

cli: artifacts/cli/$(CLI_BUILD)/mixedlasso$(EXE)
	@mkdir -p artifacts/bin
	install $< artifacts/bin/

artifacts/cli/%/mixedlasso$(EXE): $(call managed,src/Core src/Cli)
	@sh scripts/require.sh build
	rm -rf artifacts/aot/obj/Cli/*/native artifacts/aot/bin/Cli/*/native
	dotnet publish src/Cli $(PUBLISH_FLAGS) --output $(@D) $(ISA_$*)
	@touch $@

dist: require-dist dist-python dist-r dist-c dist-cli
	@ls $(DIST)/*

# The wheel is built from the source package, which shows that nothing is missing from it.
dist-python: native $(PYTHON)
	rm -rf $(DIST)/python
	$(PREBUILT) $(PYTHON) -m build --no-isolation --outdir $(DIST)/python bindings/python >artifacts/python.log 2>&1 || (cat artifacts/python.log; false)

dist-r: native
	rm -rf $(DIST)/r artifacts/r-dist
	mkdir -p $(DIST)/r artifacts/r-dist
	cd $(DIST)/r && export $(PREBUILT) && \
		{ R CMD build ../../../bindings/r && R CMD INSTALL --build --library=../../r-dist mixedlasso_$(VERSION).tar.gz; } \
		>../../r.log 2>&1 || (cat "$(CURDIR)/artifacts/r.log"; false)

# Packs artifacts/stage as one folder, named like its archive.
pack = cp LICENSE artifacts/stage && rm -rf artifacts/$(1) && mv artifacts/stage artifacts/$(1) && \
	tar -C artifacts -czf $(DIST)/$(1).tar.gz $(1) && rm -r artifacts/$(1)

dist-c: native
	mkdir -p $(DIST) artifacts/stage/lib artifacts/stage/include
	cp $(NATIVE)/libmixedlasso*.$(SO) artifacts/stage/lib
	cp $(NATIVE)/mixedlasso.h artifacts/stage/include
	$(call pack,libmixedlasso-$(VERSION)-$(PLATFORM))

dist-cli: $(patsubst %,dist-cli-%,$(filter-out avx512,$(MIXEDLASSO_BUILDS)))

dist-cli-%: artifacts/cli/%/mixedlasso$(EXE)
	mkdir -p $(DIST) artifacts/stage
	cp $< artifacts/stage
	$(call pack,mixedlasso-$(VERSION)-$(PLATFORM)-$*)

.PRECIOUS: artifacts/cli/%/mixedlasso$(EXE)
