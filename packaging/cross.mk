# Usage: make -f packaging/cross.mk TARGET=linux-aarch64
# Builds one platform's libraries and commands for a release. Linux builds all but the Macs', which build their own.

override NATIVE := artifacts/platforms/$(TARGET)
override AOT := artifacts/cross/$(TARGET)
override MIXEDLASSO_BUILDS := baseline $(if $(filter %-x86_64,$(TARGET)),avx2 avx512)
override CLI_BUILD := $(filter-out avx512,$(MIXEDLASSO_BUILDS))

.PHONY: platform test-programs
platform: native command

include scripts/native.mk
C_WARNINGS += -Werror

PROCESSOR := $(lastword $(subst -, ,$(TARGET)))
BINARIES := $(NATIVE)/libmixedlasso.$(SO) $(MIXEDLASSO_BUILDS:%=$(NATIVE)/libmixedlasso_%.$(SO)) \
	$(CLI_BUILD:%=$(NATIVE)/mixedlasso_%$(EXE))

-include packaging/$(firstword $(subst -, ,$(TARGET)))/link.mk

test-programs: $(patsubst %,$(AOT)/%$(EXE),checks client threads)

$(AOT)/%$(EXE): tests/c/%.c $(NATIVE)/libmixedlasso.$(SO)
	$(CC) $(C_WARNINGS) -O1 -I$(NATIVE) -o $@ $< -L$(NATIVE) -lmixedlasso $(PROGRAM_FLAGS)
