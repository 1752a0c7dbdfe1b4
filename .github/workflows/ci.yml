name: CI

on:
  push:
    branches: [main]
  pull_request:

jobs:
  ci:
    runs-on: ubuntu-latest
    # The script installs Debian's packages as root, and starts Slurm in a network namespace.
    container:
      image: rust:1.95.0-bookworm
      options: --privileged --init
    # A newer Clippy has new warnings, so the version is raised by hand.
    env:
      RUSTUP_TOOLCHAIN: 1.95.0
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        # `cargo install --git` cannot fetch from a shallow clone.
        with:
          fetch-depth: 0
      - run: |
          git config --global --add safe.directory '*'
          apt-get update
          apt-get install --yes python3-dev python3-venv
      - run: bash .ci/run
