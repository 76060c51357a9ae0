#!/bin/sh
# Checks the GitHub workflow with actionlint, which Debian lacks.
set -eu
tools=$PWD/artifacts/actionlint
PATH=$PATH:$tools/bin
if ! command -v actionlint >/dev/null && command -v micromamba >/dev/null; then
  micromamba create --yes --quiet --prefix "$tools" --override-channels --channel conda-forge actionlint
fi
if command -v actionlint >/dev/null; then
  actionlint .github/workflows/*.yml
else
  echo "The workflow was not checked: install actionlint, or micromamba to fetch it." >&2
fi
