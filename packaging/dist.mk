# The packages of a release, and their tests on other systems.

CROSS_TARGETS := linux-x86_64 linux-aarch64 windows-x86_64
CROSS := $(MAKE) --no-print-directory -f packaging/cross.mk
ROOTS := artifacts/roots

.PHONY: dist local-packages test-platforms

# It also packs the Macs' builds, if they have been put in artifacts/platforms.
dist: require-dist $(PYTHON)
	for target in $(CROSS_TARGETS); do $(CROSS) TARGET=$$target || exit; done
	rm -rf artifacts/dist
	$(PYTHON) packaging/pack.py --output artifacts/dist \
		--assets artifacts/cross/linux-x86_64/obj/Cli/project.assets.json artifacts/platforms/*
	@ls artifacts/dist/*

# The same packages from this machine's own build, which is quick enough for `make test`.
local-packages: native command $(PYTHON)
	rm -rf artifacts/local-packages
	$(PYTHON) packaging/pack.py --output artifacts/local-packages \
		--assets $(AOT)/obj/Cli/project.assets.json --local $(TARGET) $(NATIVE)

test-platforms: require-platforms dist $(ROOTS)/bullseye $(ROOTS)/trixie
	for target in $(CROSS_TARGETS); do $(CROSS) TARGET=$$target test-programs || exit; done
	$(PYTEST) packaging/tests/platforms

$(ROOTS)/bullseye:
	packaging/linux/make-root.sh $@ bullseye x86_64 apt libc6

$(ROOTS)/trixie:
	packaging/linux/make-root.sh $@ trixie x86_64 apt $$(scripts/require.sh suites --list)
