# Builds into $(NATIVE) the loader, a solver for each instruction set, and the command.
# The source packages hold this file without the Makefile.

# Not ?=, because shells and conda export a HOST of their own.
HOST := aot
NATIVE := artifacts/native
EXPORTS := src/NativeExports
# An install must leave no build server running.
DOTNET_FLAGS := --configuration Release --nologo --verbosity quiet --disable-build-servers
AOT := artifacts/aot
TARGET_FLAGS := --use-current-runtime
PUBLISH_FLAGS = $(DOTNET_FLAGS) $(TARGET_FLAGS) --artifacts-path $(AOT) -p:RunAnalyzers=false

# This machine, unless packaging/cross.mk names another.
TARGET := $(if $(filter Windows_NT,$(OS)),windows,$(subst darwin,macos,$(shell uname -s | tr A-Z a-z)))-$(shell uname -m)

ifneq ($(filter windows-%,$(TARGET)),)
SYSTEM := windows
SO := dll
EXE := .exe
LOADER_FLAGS := -static $(EXPORTS)/loader/windows/exports.def
else ifneq ($(filter macos-%,$(TARGET)),)
SYSTEM := posix
SO := dylib
LOADER_FLAGS := -Wl,-install_name,@rpath/libmixedlasso.dylib -mmacosx-version-min=12.0
else
SYSTEM := posix
SO := so
# nodelete: the fork handler and the runtime must outlive any dlclose.
LOADER_FLAGS := -Wl,-soname,libmixedlasso.so -Wl,-z,nodelete -ldl -pthread
endif

MIXEDLASSO_BUILDS ?= baseline $(if $(filter %-x86_64,$(TARGET)),avx2 avx512)
# The command is one file, with no loader to choose for it, so it is built for this processor.
# It then rounds as the build that the loader gives R and Python does.
cpu_has = $(shell grep -s -m1 -w $(1) /proc/cpuinfo)
CLI_BUILD ?= $(if $(call cpu_has,avx512bw),avx512,$(if $(call cpu_has,avx2),avx2,baseline))
ISA_avx2 := -p:IlcInstructionSet=x86-64-v3
ISA_avx512 := -p:IlcInstructionSet=x86-64-v4 -p:IlcMaxVectorTBitWidth=512

managed = Directory.Build.props $(shell find $(1) -name '*.cs' -o -name '*.csproj')
MANAGED_SOURCES := $(call managed,src/Core $(EXPORTS))
LOADER_SOURCES := $(wildcard $(EXPORTS)/loader/*.c $(EXPORTS)/loader/$(SYSTEM)/*.c)
C_WARNINGS := -std=gnu11 -Wall -Wextra

.PHONY: native command
ifeq ($(HOST),aot)
native: $(MIXEDLASSO_BUILDS:%=$(NATIVE)/libmixedlasso_%.$(SO))
else ifeq ($(HOST),dnne)
native: $(NATIVE)/dnne/libmixedlasso_dnne.$(SO)
else
native:
	$(error HOST must be aot or dnne)
endif
native: $(NATIVE)/libmixedlasso.$(SO) $(NATIVE)/mixedlasso.h

command: $(CLI_BUILD:%=$(NATIVE)/mixedlasso_%$(EXE))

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
	rm -rf $(AOT)/obj/NativeExports/*/native $(AOT)/bin/NativeExports/*/native
	dotnet publish $(EXPORTS) $(PUBLISH_FLAGS) --output $(AOT)/$* -p:NativeHost=aot $(ISA_$*)
	install $(AOT)/$*/MixedLasso.NativeExports.$(SO) $@

# R's package has no source for the command.
$(NATIVE)/mixedlasso_%$(EXE): $(call managed,src/Core $(wildcard src/Cli))
	@sh scripts/require.sh build
	@mkdir -p $(@D)
	rm -rf $(AOT)/obj/Cli/*/native $(AOT)/bin/Cli/*/native
	dotnet publish src/Cli $(PUBLISH_FLAGS) --output $(AOT)/command $(ISA_$*)
	install $(AOT)/command/mixedlasso$(EXE) $@

# DNNE_FEED names a folder of packages, where the usual feed lacks DNNE. Its incremental build misses new exports.
$(NATIVE)/dnne/libmixedlasso_dnne.$(SO): $(MANAGED_SOURCES)
	@sh scripts/require.sh build
	rm -rf artifacts/dnne $(@D)
	dotnet build $(EXPORTS) $(DOTNET_FLAGS) --artifacts-path artifacts/dnne --output $(@D) -consoleLoggerParameters:NoSummary \
		-p:NativeHost=dnne $(if $(DNNE_FEED),-p:RestoreAdditionalProjectSources=$(abspath $(DNNE_FEED)))
	@touch $@
	@echo "To use it: export MIXEDLASSO_LIBRARY=$(abspath $@)"
