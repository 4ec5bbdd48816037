# shellcheck shell=bash
# Sourced by run.sh and coverage.sh, from this folder. Builds every target with AddressSanitizer.

# The sanitizer needs unstable flags.
if rustc +nightly --version >/dev/null 2>&1 </dev/null; then
    cargo=(cargo +nightly)
else
    cargo=(cargo)
    export RUSTC_BOOTSTRAP=1
fi
if ! "${cargo[@]}" fuzz --version >/dev/null 2>&1; then
    echo "$0: needs cargo-fuzz: cargo install cargo-fuzz --locked" >&2
    exit 2
fi
host=$("${cargo[@]}" -vV | sed -n 's/^host: //p')
"${cargo[@]}" fuzz build --sanitizer address --target "$host" --target-dir "$PWD/target" --codegen-units 16

# shellcheck disable=SC2034
binaries=$PWD/target/$host/release
# shellcheck disable=SC2034
mapfile -t targets < <("${cargo[@]}" fuzz list)
