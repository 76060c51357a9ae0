#!/bin/sh
# Usage: copy-native.sh FOLDER [command]
# Copies the native libraries into a package: those in MIXEDLASSO_NATIVE, or else ones that it builds.
set -eu
built=${MIXEDLASSO_NATIVE:-}
if [ -z "$built" ]; then
  # In a checkout this script is reached through a link, and in a source package it is a copy.
  root=$(cd -P "$(dirname "$0")" && cd .. && pwd)
  # R and pip may themselves run under make, whose flags are not meant for this build.
  MAKEFLAGS= make --no-print-directory -C "$root" -f scripts/native.mk native ${2:-}
  built=$root/artifacts/native
fi
mkdir -p "$1"
rm -f "$1"/libmixedlasso* "$1"/mixedlasso_*
cp "$built"/libmixedlasso* "$built"/mixedlasso.h "$1"
if [ "${2:-}" = command ]; then
  for file in "$built"/mixedlasso_*; do
    [ ! -e "$file" ] || install "$file" "$1"
  done
fi
