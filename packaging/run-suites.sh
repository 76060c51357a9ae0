#!/bin/sh
# Usage: run-suites.sh packages|aot|dnne
# Installs both packages for the R and the `python` on the PATH, and runs their suites.
# `packages` takes those in artifacts/dist. The others build that host here.
set -eu
cd "$(dirname "$0")/.."
case "$1" in
  packages)
    python -m pip install --no-index --no-deps --only-binary :all: --find-links artifacts/dist/python mixedlasso
    R CMD INSTALL artifacts/dist/r/mixedlasso_*[0-9].tar.gz ;;
  aot | dnne)
    python -m pip install --no-deps ./bindings/python
    R CMD INSTALL bindings/r ;;
  *) echo "Unknown solver '$1'." >&2; exit 2 ;;
esac
if [ "$1" = dnne ]; then
  make native HOST=dnne
  for library in "$PWD"/artifacts/native/dnne/libmixedlasso_dnne.*; do
    case "$library" in *.so | *.dylib | *.dll) export MIXEDLASSO_LIBRARY="$library" ;; esac
  done
fi

mixedlasso simulate oliveira | mixedlasso fit - "y ~ . + (1 + time | id)"
python -m pytest -q -rs -p no:cacheprovider bindings/python/tests
cd bindings/r/tests && Rscript testthat.R
