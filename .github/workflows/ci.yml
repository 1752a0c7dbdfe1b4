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
      image: rust:bookworm
      options: --privileged
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: |
          git config --global --add safe.directory '*'
          apt-get update
          apt-get install --yes python3-dev python3-venv
      - run: bash .ci/run
