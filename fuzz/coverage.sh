#!/usr/bin/env bash
# Replays what run.sh has gathered, and fails unless that reaches every rejection rule and every
# function of the kernels, the bodies for numbers, nodes and copies, and the encoders of numbers and copies.
# Needs llvm-symbolizer.
set -euo pipefail

cd "$(dirname "$0")"
export RUSTUP_AUTO_INSTALL=0
# shellcheck source=fuzz/common.sh
source ./common.sh

log=$(mktemp)
trap 'rm -f "$log"' EXIT
for target in "${targets[@]}"; do
    find_folders "$target"
    "$binaries/$target" -runs=0 -max_len=8192 -print_coverage=1 "${folders[@]}" >>"$log" 2>&1
done

status=0
while read -r rule; do
    grep -qx "reached rule $rule" "$log" || { echo "not reached: rule $rule"; status=1; }
done < <(sed -n '/^## 5/,/^## 6/s/^| \([0-9]*\) |.*/\1/p' ../spec/FORMAT.md)
echo "rules reached: $(grep '^reached rule' "$log" | sort -u | wc -l)"

modules='kernel|format::records|format::parts|format::map|format::node_payload|format::node_bodies'
modules+='|format::copies|plan::numeric|plan::copies'
# Only hufz-lab prints these types. Without AVX-512, the model stands in for its loops.
excused='fmt::(Debug|Display)'
grep -qsw avx512_vbmi2 /proc/cpuinfo || excused+='|::avx512::processor::'

# Each build of a generic loop counts as a function of its own.
functions() {
    sed -nE "s!^$1: .* edges: [0-9/]* (<*hufz::($modules)::.*) [^ ]*\$!\1!p" "$log" | sort -u
}
missed=$(comm -23 <(functions UNCOVERED_FUNC) <(functions COVERED_FUNC) | grep -Ev "$excused" || true)
reached=$(functions COVERED_FUNC | wc -l)
echo "functions reached: $reached"
if [[ -n $missed || $reached -eq 0 ]]; then
    echo "not reached: ${missed:-any; is llvm-symbolizer installed?}"
    status=1
fi
exit "$status"
