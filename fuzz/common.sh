# shellcheck shell=bash
# Sourced by run.sh and coverage.sh, from this folder. Builds every target with AddressSanitizer.
#
# `cargo fuzz` works here too, but runs far slower, as it instruments every crate alike.

# The sanitizer needs unstable flags.
if rustc +nightly --version >/dev/null 2>&1 </dev/null; then
    cargo=(cargo +nightly)
else
    cargo=(cargo)
    export RUSTC_BOOTSTRAP=1
fi

# Without branch folding, each condition keeps a counter of its own. build.rs does not see a profile's
# flags, so it cannot tell the library of the sanitizer.
watched='"-Zsanitizer=address", "--cfg=has_address_sanitizer", "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=3", "-Cllvm-args=-sanitizer-coverage-pc-table",
    "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
    "-Cllvm-args=-simplifycfg-branch-fold-threshold=0"'
# Tracing comparisons helps to guess keywords, but would take most of the time of the library's loops.
# So only the properties have it, and with them the lab's readers and the generic stream code.
traced='"-Cllvm-args=-sanitizer-coverage-trace-compares"'
host=$("${cargo[@]}" -vV | sed -n 's/^host: //p')
"${cargo[@]}" build --locked --release --target "$host" --target-dir "$PWD/target" -Zprofile-rustflags \
    --config "profile.release.package.hufz.rustflags = [$watched]" \
    --config "profile.release.package.hufz-fuzz.rustflags = [$watched, $traced]"

# A stack trace for each allocation, and a long quarantine, cost more than a short run itself.
export ASAN_OPTIONS=malloc_context_size=0:quarantine_size_mb=8:detect_odr_violation=0:${ASAN_OPTIONS:-}

# shellcheck disable=SC2034
binaries=$PWD/target/$host/release
# shellcheck disable=SC2034
mapfile -t targets < <(basename -s .rs targets/*.rs)

# Sets `folders` to those with a target's inputs. New ones go to the first.
find_folders() {
    mkdir -p "corpus/$1"
    folders=("corpus/$1")
    [[ ! -d cases/$1 ]] || folders+=("cases/$1")
    # The other targets take their input as a recipe, not as a stream.
    [[ $1 != *_raw && $1 != reference_agrees ]] || folders+=(../spec/vectors)
}
