#!/bin/sh
# Usage: link.sh @RESPONSE_FILE
# Takes the place of Microsoft's link.exe, as the .NET SDK calls it.
set -eu
given=${1#@}
mingw=$(dirname "$(x86_64-w64-mingw32-gcc-win32 -print-file-name=libkernel32.a)")
if grep -q '^/DLL' "$given"; then entry=library_entry; else entry=program_entry; fi

# lld-link lacks some of the flags, and MinGW calls kernel32.lib libkernel32.a.
sed -E 's#/NOEXP|/NOIMPLIB|/(NO)?DEFAULTLIB:.*|/NATVIS:.*##g; s#^"([a-z0-9_]+)\.lib"#lib\1.a#' "$given" >"$given.lld"
exec lld-link /nodefaultlib "/libpath:$mingw" "@$given.lld" "$RUNTIME_FOLDER/ucrt.lib" libucrt.a \
  "$RUNTIME_FOLDER/$entry.obj" "$RUNTIME_FOLDER/startup.obj" "$RUNTIME_FOLDER/stack.obj" "$RUNTIME_FOLDER/allocation.obj"
