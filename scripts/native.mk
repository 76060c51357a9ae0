# Builds the native libraries into $(NATIVE): the loader, and a solver for each instruction set.

# Not ?=, because shells and conda export a HOST of their own.
HOST := aot
NATIVE := artifacts/native
EXPORTS := src/NativeExports
# An install must leave no build server running.
DOTNET_FLAGS := --configuration Release --nologo --verbosity quiet --disable-build-servers

ifeq ($(shell uname -m),x86_64)
MIXEDLASSO_BUILDS ?= baseline avx2 avx512
else
MIXEDLASSO_BUILDS ?= baseline
endif
ISA_avx2 := -p:IlcInstructionSet=x86-64-v3
ISA_avx512 := -p:IlcInstructionSet=x86-64-v4

MANAGED_SOURCES := Directory.Build.props $(shell find src -name '*.cs' -o -name '*.csproj')
LOADER_SOURCES := $(wildcard $(EXPORTS)/loader/*.c)
C_WARNINGS := -std=gnu11 -Wall -Wextra

.PHONY: native
ifeq ($(HOST),aot)
native: $(MIXEDLASSO_BUILDS:%=$(NATIVE)/libmixedlasso_%.so)
else ifeq ($(HOST),dnne)
native: $(NATIVE)/dnne/libmixedlasso_dnne.so
else
native:
	$(error HOST must be aot or dnne)
endif
native: $(NATIVE)/libmixedlasso.so $(NATIVE)/mixedlasso.h

$(NATIVE)/mixedlasso.h: $(EXPORTS)/include/mixedlasso.h
	@mkdir -p $(@D)
	cp $< $@

# nodelete: the fork handler and the runtime must outlive any dlclose.
$(NATIVE)/libmixedlasso.so: $(LOADER_SOURCES) $(EXPORTS)/loader/loader.h $(NATIVE)/mixedlasso.h
	$(CC) $(C_WARNINGS) -O2 -fPIC -shared -I$(NATIVE) -o $@ $(LOADER_SOURCES) \
		-Wl,-soname,libmixedlasso.so -Wl,-z,nodelete -ldl -pthread

# The builds share their managed assemblies, so they run one at a time.
.NOTPARALLEL:
$(NATIVE)/libmixedlasso_%.so: $(MANAGED_SOURCES)
	@scripts/require.sh build
	@mkdir -p $(@D)
	rm -rf artifacts/aot/obj/NativeExports/*/native artifacts/aot/bin/NativeExports/*/native
	dotnet publish $(EXPORTS) $(DOTNET_FLAGS) --use-current-runtime --artifacts-path artifacts/aot \
		--output artifacts/aot/$* -p:NativeHost=aot -p:RunAnalyzers=false $(ISA_$*)
	install artifacts/aot/$*/MixedLasso.NativeExports.so $@

# DNNE_FEED names a folder of packages, where the usual feed lacks DNNE.
$(NATIVE)/dnne/libmixedlasso_dnne.so: $(MANAGED_SOURCES)
	@scripts/require.sh build
	dotnet build $(EXPORTS) $(DOTNET_FLAGS) --artifacts-path artifacts/dnne --output $(@D) -consoleLoggerParameters:NoSummary \
		-p:NativeHost=dnne $(if $(DNNE_FEED),-p:RestoreAdditionalProjectSources=$(abspath $(DNNE_FEED)))
	@touch $@
	@echo "To use it: export MIXEDLASSO_LIBRARY=$(abspath $@)"
