#!/bin/sh
# Usage: require.sh build|run|dist|test|suites|platforms|bench [--install|--list]
# Checks for what a task needs. With --install it adds the missing Debian packages if it may.
set -eu

if ! dotnet --list-sdks 2>/dev/null | grep -Eq '^[1-9][0-9]+\.'; then
  echo "mixedlasso is built with the .NET SDK, version 10 or later, and 'dotnet' on the PATH has none." >&2
  echo "A release's packages need no SDK: mixedlasso_VERSION.tar.gz for R, and the wheel for your system for Python." >&2
  exit 1
fi

build="make gcc g++ libc6-dev binutils"
run="$build r-base-core r-cran-jsonlite r-cran-generics r-cran-nlme r-cran-mlmrev
  python3-venv python3-pip python3-setuptools python3-wheel python3-numpy python3-pandas"
pack="$run python3-build r-cran-knitr r-cran-rmarkdown r-cran-emmeans pandoc"
cross="clang lld llvm gcc-mingw-w64-x86-64-win32 mmdebstrap debian-archive-keyring"
peers="r-cran-lme4 r-cran-glmmtmb r-cran-glmnet r-cran-geepack r-cran-mass r-cran-bms r-cran-ordinal r-cran-survival
  r-cran-gamm4"
suites="$pack $peers qpdf r-cran-testthat r-cran-tibble r-cran-future r-cran-haven r-cran-bit64 r-cran-hms
  r-cran-lmertest r-cran-performance r-cran-car r-cran-multcomp r-cran-ggeffects r-cran-mice r-cran-clubsandwich
  python3-openpyxl python3-sklearn python3-statsmodels python3-joblib python3-dask python3-distributed
  python3-matplotlib python3-pytest"
r_check="devscripts locales tidy texlive-latex-base texlive-latex-recommended texlive-fonts-recommended"
case "$1" in
  build) packages=$build ;;
  run) packages=$run ;;
  dist) packages="$pack $cross" ;;
  platforms) packages="$pack $cross wine wine64 qemu-user python3-pytest python3-openpyxl" ;;
  bench) packages="$run $peers r-cran-susier python3-statsmodels libopenblas0-pthread" ;;
  test) packages="$suites git r-cran-remotes r-cran-lintr r-cran-roxygen2 python3-flake8 python3-mypy black" ;;
  suites) packages="$suites $r_check" ;;
  *) echo "Unknown task '$1'." >&2; exit 2 ;;
esac

if [ "${2:-}" = --list ]; then
  echo $packages
  exit 0
fi

if [ "${2:-}" != --install ] || ! command -v dpkg-query >/dev/null; then
  [ "$1" = build ] || echo "Not a Debian system, so install the equivalents of:" $packages >&2
  command -v cc >/dev/null || { echo "A C compiler (cc) is needed." >&2; exit 1; }
  exit 0
fi

missing=""
for package in $packages; do
  dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
    missing="$missing $package"
done
[ -n "$missing" ] || exit 0

elevate=""
[ "$(id -u)" = 0 ] || elevate="sudo --non-interactive"
echo "Installing:$missing"
$elevate apt-get update -qq || true
if ! $elevate env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null; then
  echo "Some packages are missing, and could not be installed. Run: sudo apt-get install$missing" >&2
  exit 1
fi
