# Builds the native libraries into $(NATIVE): the loader, and a solver for each instruction set.
# The source packages hold this file without the Makefile.

# Not ?=, because shells and conda export a HOST of their own.
HOST := aot
NATIVE := artifacts/native
EXPORTS := src/NativeExports
# An install must leave no build server running.
DOTNET_FLAGS := --configuration Release --nologo --verbosity quiet --disable-build-servers
PUBLISH_FLAGS := $(DOTNET_FLAGS) --use-current-runtime --artifacts-path artifacts/aot -p:RunAnalyzers=false

# Only Linux is tested. nodelete: the fork handler and the runtime must outlive any dlclose.
ifeq ($(OS),Windows_NT)
SYSTEM := windows
SO := dll
LOADER_FLAGS := -static -pthread
else ifeq ($(shell uname -s),Darwin)
SYSTEM := posix
SO := dylib
LOADER_FLAGS := -Wl,-install_name,@rpath/libmixedlasso.dylib
else
SYSTEM := posix
SO := so
LOADER_FLAGS := -Wl,-soname,libmixedlasso.so -Wl,-z,nodelete -ldl -pthread
endif

ifeq ($(shell uname -m),x86_64)
MIXEDLASSO_BUILDS ?= baseline avx2 avx512
else
MIXEDLASSO_BUILDS ?= baseline
endif
ISA_avx2 := -p:IlcInstructionSet=x86-64-v3
ISA_avx512 := -p:IlcInstructionSet=x86-64-v4

managed = Directory.Build.props $(shell find $(1) -name '*.cs' -o -name '*.csproj')
MANAGED_SOURCES := $(call managed,src/Core $(EXPORTS))
LOADER_SOURCES := $(wildcard $(EXPORTS)/loader/*.c $(EXPORTS)/loader/$(SYSTEM)/*.c)
C_WARNINGS := -std=gnu11 -Wall -Wextra

.PHONY: native
ifeq ($(HOST),aot)
native: $(MIXEDLASSO_BUILDS:%=$(NATIVE)/libmixedlasso_%.$(SO))
else ifeq ($(HOST),dnne)
native: $(NATIVE)/dnne/libmixedlasso_dnne.$(SO)
else
native:
	$(error HOST must be aot or dnne)
endif
native: $(NATIVE)/libmixedlasso.$(SO) $(NATIVE)/mixedlasso.h

$(NATIVE)/mixedlasso.h: $(EXPORTS)/include/mixedlasso.h
	@mkdir -p $(@D)
	cp $< $@

$(NATIVE)/libmixedlasso.$(SO): $(LOADER_SOURCES) $(EXPORTS)/loader/loader.h $(NATIVE)/mixedlasso.h
	$(CC) $(C_WARNINGS) -O2 -fPIC -shared -I$(NATIVE) -I$(EXPORTS)/loader -o $@ $(LOADER_SOURCES) $(LOADER_FLAGS)

# The builds share their managed assemblies, so they run one at a time.
.NOTPARALLEL:
$(NATIVE)/libmixedlasso_%.$(SO): $(MANAGED_SOURCES)
	@sh scripts/require.sh build
	@mkdir -p $(@D)
	rm -rf artifacts/aot/obj/NativeExports/*/native artifacts/aot/bin/NativeExports/*/native
	dotnet publish $(EXPORTS) $(PUBLISH_FLAGS) --output artifacts/aot/$* -p:NativeHost=aot $(ISA_$*)
	install artifacts/aot/$*/MixedLasso.NativeExports.$(SO) $@

# DNNE_FEED names a folder of packages, where the usual feed lacks DNNE. Its incremental build misses new exports.
$(NATIVE)/dnne/libmixedlasso_dnne.$(SO): $(MANAGED_SOURCES)
	@sh scripts/require.sh build
	rm -rf artifacts/dnne $(@D)
	dotnet build $(EXPORTS) $(DOTNET_FLAGS) --artifacts-path artifacts/dnne --output $(@D) -consoleLoggerParameters:NoSummary \
		-p:NativeHost=dnne $(if $(DNNE_FEED),-p:RestoreAdditionalProjectSources=$(abspath $(DNNE_FEED)))
	@touch $@
	@echo "To use it: export MIXEDLASSO_LIBRARY=$(abspath $@)"
