#!/usr/bin/env bash
# Fuzzes one target, or each of them, for SECONDS. Fails on any finding, which it leaves in
# fuzz/artifacts. FUZZ_JOBS targets run at once; the default is one for each CPU.
set -euo pipefail

if [[ $# -lt 1 || $# -gt 2 || ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 SECONDS [TARGET]" >&2
    exit 2
fi
seconds=$1
cd "$(dirname "$0")"
if [[ $# -eq 2 && ! -f targets/$2.rs ]]; then
    echo "$0: no target '$2' in $PWD/targets" >&2
    exit 2
fi
export RUSTUP_AUTO_INSTALL=0
# shellcheck source=fuzz/common.sh
source ./common.sh
[[ $# -eq 1 ]] || targets=("$2")

# A short recipe is no quicker than a long one, so no length is held back. The entropic schedule
# would take a third of the time.
fuzz() {
    local target=$1 log=artifacts/$1.log
    mkdir -p "artifacts/$target"
    find_folders "$target"
    if "$binaries/$target" -max_total_time="$seconds" -timeout=20 -rss_limit_mb=1024 \
        -malloc_limit_mb=64 -max_len=8192 -len_control=0 -entropic=0 \
        -artifact_prefix="artifacts/$target/" \
        "${folders[@]}" >"$log" 2>&1; then
        echo "$target: $(grep '^Done' "$log")"
    else
        tail -n 60 "$log"
        echo "$target: FAILED; see fuzz/$log"
        return 1
    fi
}
export -f fuzz find_folders
export binaries seconds

# shellcheck disable=SC2016
printf '%s\n' "${targets[@]}" |
    xargs -n 1 -P "${FUZZ_JOBS:-$(getconf _NPROCESSORS_ONLN)}" bash -c 'fuzz "$1"' fuzz
