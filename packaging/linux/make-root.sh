#!/bin/sh
# Usage: make-root.sh FOLDER SUITE PROCESSOR extract|apt PACKAGE...
# Makes a Debian root. `extract` only unpacks, which needs no privilege and works for any processor.
# DEBIAN_MIRROR names a mirror, for when the usual one has dropped an old suite.
set -eu
folder=$1 suite=$2 architecture=$(echo "$3" | sed 's/x86_64/amd64/; s/aarch64/arm64/') variant=$4
shift 4
mode=auto
[ "$variant" != extract ] || mode=chrootless

# The folder gets its name last, so that make never takes half a root for a whole one.
draft=$folder.partial
rm -rf "$draft"
mkdir -p "$draft"
# An old suite's security updates leave the mirrors before the suite does.
mmdebstrap --quiet --mode=$mode --variant="$variant" --architectures="$architecture" --include="$*" \
  --setup-hook='sed -i /-security/d "$1/etc/apt/sources.list"' \
  --aptopt='Acquire::Check-Valid-Until "false"' "$suite" "$draft" ${DEBIAN_MIRROR:-}

# To a linker or an emulator outside the root, an absolute link would lead to this machine's own files.
if [ "$variant" = extract ]; then
  find "$draft" -type l -lname '/*' | while read -r link; do
    ln -sfnr "$draft$(readlink "$link")" "$link"
  done
fi
mv "$draft" "$folder"
