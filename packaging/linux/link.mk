# Links against Debian 11's C library, the last that Debian serves with libpthread and libdl apart from libc.

SYSROOT := $(CURDIR)/artifacts/sysroots/$(PROCESSOR)
CC := clang --target=$(PROCESSOR)-linux-gnu --sysroot="$(SYSROOT)" -fuse-ld=lld -Qunused-arguments
PROGRAM_FLAGS := -lm -pthread
OLD_MATH := $(CURDIR)/$(AOT)/old_math.o
TARGET_FLAGS := --runtime linux-$(subst aarch64,arm64,$(subst x86_64,x64,$(PROCESSOR))) \
	-p:CppCompilerAndLinker=clang -p:LinkerFlavor=lld -p:SysRoot="$(SYSROOT)" \
	-p:CustomAfterMicrosoftCommonTargets="$(CURDIR)/packaging/linux/link.targets" -p:OldMath="$(OLD_MATH)"

$(BINARIES): $(OLD_MATH) packaging/linux/link.mk packaging/linux/link.targets

$(OLD_MATH): packaging/linux/old_math.c | $(SYSROOT)
	@mkdir -p $(@D)
	$(CC) $(C_WARNINGS) -O2 -fPIC -c -o $@ $<

$(SYSROOT):
	packaging/linux/make-root.sh $@ bullseye $(PROCESSOR) extract libc6-dev libgcc-10-dev
