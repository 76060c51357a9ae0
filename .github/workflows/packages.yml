name: Packages

on:
  push:
    branches: [main]
  pull_request:
  release:
    types: [published]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  # Linux cannot build for a Mac.
  macs:
    strategy:
      matrix:
        include:
          - { os: macos-15, target: macos-arm64 }
          - { os: macos-15-intel, target: macos-x86_64 }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-dotnet@v5
        with:
          dotnet-version: 10.0.x
      - run: make -f packaging/cross.mk TARGET=${{ matrix.target }}
      # An artifact would lose the files' modes.
      - run: tar -cf ${{ matrix.target }}.tar artifacts/platforms
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: ${{ matrix.target }}.tar

  packages:
    needs: macs
    runs-on: ubuntu-24.04
    container:
      image: debian:12
      # The tests mount folders into their roots.
      options: --privileged
    env:
      DOTNET_SYSTEM_GLOBALIZATION_INVARIANT: 1
      LANG: C.UTF-8
    steps:
      - run: apt-get update && apt-get install -y ca-certificates curl git make
      - uses: actions/checkout@v5
      - uses: actions/setup-dotnet@v5
        with:
          dotnet-version: 10.0.x
      - uses: actions/download-artifact@v5
        with:
          pattern: macos-*
          merge-multiple: true
      - run: for archive in macos-*.tar; do tar -xf "$archive"; done
      # Under CI=true, a test fails without the papers' data, which is not in the repository.
      - run: CI=false make dist test-platforms
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: artifacts/dist

  # The suites on each real system: with the packages above, and with each host built there.
  suites:
    needs: packages
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, macos-15, macos-15-intel]
        solver: [packages, aot, dnne]
    runs-on: ${{ matrix.os }}
    steps:
      - run: git config --global core.symlinks true && git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          working-directory: bindings/r
          install-quarto: false
      - run: python -m pip install pytest pandas matplotlib scikit-learn statsmodels distributed openpyxl
      - if: matrix.solver == 'packages'
        uses: actions/download-artifact@v5
        with:
          name: packages
          path: artifacts/dist
      - if: matrix.solver != 'packages'
        uses: actions/setup-dotnet@v5
        with:
          dotnet-version: 10.0.x
      - run: CI=false packaging/run-suites.sh ${{ matrix.solver }}

  release:
    if: github.event_name == 'release'
    needs: suites
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          name: packages
      - run: find . -type f -exec gh release upload --repo "$GITHUB_REPOSITORY" "$GITHUB_REF_NAME" {} +
        env:
          GH_TOKEN: ${{ github.token }}
