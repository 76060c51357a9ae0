#!/bin/sh
# Usage: in-root.sh ROOT [FOLDER=PLACE]... -- COMMAND...
# Runs a command in a root, in an empty environment, with each FOLDER mounted at its PLACE. It needs root's rights.
# The mounts are private, so none outlives the command.
set -eu
[ -n "${IN_OWN_MOUNTS:-}" ] || IN_OWN_MOUNTS=1 exec unshare --mount "$0" "$@"
root=$1
shift
mount --types proc proc "$root/proc"
mount --rbind /dev "$root/dev"
while [ "$1" != -- ]; do
  mkdir -p "$root/${1##*=}"
  mount --bind "${1%=*}" "$root/${1##*=}"
  shift
done
shift
exec chroot "$root" env -i PATH=/usr/local/bin:/usr/bin:/bin HOME=/tmp LANG=C.UTF-8 "$@"
