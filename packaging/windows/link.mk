# Links for Windows with LLVM and MinGW's import libraries. runtime/ stands in for Microsoft's static C runtime.

CC := x86_64-w64-mingw32-gcc-win32
RUNTIME_OBJECTS := $(patsubst packaging/windows/runtime/%.c,$(AOT)/runtime/%.obj,$(wildcard packaging/windows/runtime/*.c))
TARGET_FLAGS := --runtime win-x64 -p:DisableUnsupportedError=true -p:IlcUseEnvironmentalTools=true \
	-p:NativeDebugSymbols=false -p:CppLinker="$(CURDIR)/packaging/windows/link.sh"
export RUNTIME_FOLDER := $(CURDIR)/$(AOT)/runtime

$(BINARIES): $(RUNTIME_OBJECTS) $(AOT)/runtime/ucrt.lib packaging/windows/link.mk packaging/windows/link.sh

$(AOT)/runtime/%.obj: packaging/windows/runtime/%.c packaging/windows/runtime/runtime.h
	@mkdir -p $(@D)
	clang --target=x86_64-pc-windows-msvc -ffreestanding -fno-stack-protector $(C_WARNINGS) -O2 -c -o $@ $<

# Microsoft's linker cannot take the library itself.
platform: $(NATIVE)/mixedlasso.lib
$(NATIVE)/mixedlasso.lib: $(EXPORTS)/loader/windows/exports.def
$(AOT)/runtime/ucrt.lib: packaging/windows/runtime/ucrt.def
$(NATIVE)/mixedlasso.lib $(AOT)/runtime/ucrt.lib:
	@mkdir -p $(@D)
	llvm-dlltool -m i386:x86-64 -d $< -l $@

test-programs: $(AOT)/cookie.exe
$(AOT)/cookie.exe: packaging/tests/platforms/cookie.c
	$(CC) $(C_WARNINGS) -O1 -o $@ $<
