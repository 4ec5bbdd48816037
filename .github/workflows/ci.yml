name: CI

on:
  push:
  pull_request:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - run: .ci/run
      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: findings
          path: fuzz/artifacts
          if-no-files-found: ignore

  arm-linux:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    runs-on: ubuntu-24.04-arm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - run: .ci/install-tools
      - run: cargo test --locked

  # It has no AVX-512, so this also builds the crate without those loops.
  oldest-rust:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install "$version" --profile minimal
          rustup override set "$version"
      - run: cargo build --locked
      - run: cargo test --locked --no-default-features

  # The tests of the commands use strace, /proc and mounts, so the conformance suite stands in.
  macos:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    runs-on: macos-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - run: cargo test --locked --no-default-features
      - run: cargo build --locked
      - run: brew install coreutils
      - run: spec/conform.sh target/debug/hufz -d

  fuzz:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 240
    steps:
      - uses: actions/checkout@v7
      # A cache cannot be changed, so each night saves a new one and starts from the last.
      - uses: actions/cache/restore@v5
        with:
          path: fuzz/corpus
          key: corpus-${{ github.run_id }}
          restore-keys: corpus-
      - run: .ci/install-tools
      - run: fuzz/run.sh 1200
      - if: always()
        uses: actions/cache/save@v5
        with:
          path: fuzz/corpus
          key: corpus-${{ github.run_id }}
      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: findings
          path: fuzz/artifacts
