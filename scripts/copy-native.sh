#!/bin/sh
# Usage: copy-native.sh FOLDER
# Builds the native libraries if they are out of date, and copies them into a package.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
# R and pip may themselves run under make, whose flags are not meant for this build.
MAKEFLAGS= make --no-print-directory -C "$root" native
mkdir -p "$1"
rm -f "$1"/libmixedlasso*.so
cp "$root"/artifacts/native/*.so "$root"/artifacts/native/mixedlasso.h "$1"
