#!/bin/sh
# Judges a decoder by the streams in vectors/, or an encoder by the reference decoder.
# vectors/README.md says what each must do.
set -u

usage() {
    cat <<END
usage: $0 [--edition 1|2|3|4] [--encoder] [--quick] [--] COMMAND [ARG...]
COMMAND reads standard input and writes standard output.
  --edition N  judge it by that edition of the format (default: 4)
  --encoder    it is an encoder, not a decoder
  --quick      leave out the vectors in large/
END
}

give_up() {
    echo "$0: $1" >&2
    exit 2
}

edition=4
role=decoder
quick=false
while [ "$#" -gt 0 ]; do
    case $1 in
    --edition) edition=${2-} && [ "$#" -gt 1 ] && shift ;;
    --edition=*) edition=${1#*=} ;;
    --encoder) role=encoder ;;
    --quick) quick=true ;;
    -h | --help) usage && exit 0 ;;
    --) shift && break ;;
    -*) give_up "unknown option $1; try --help" ;;
    *) break ;;
    esac
    shift
done
case $edition in 1 | 2 | 3 | 4) ;; *) give_up "--edition takes 1, 2, 3 or 4" ;; esac
if [ "$#" -eq 0 ]; then
    usage >&2
    exit 2
fi

# Homebrew installs the GNU tools with a prefix.
timeout=$(command -v timeout || command -v gtimeout) || give_up "needs the timeout command"
command -v gzip >/dev/null || $quick || give_up "needs gzip, or --quick"
if command -v sha256sum >/dev/null; then
    sha256() { sha256sum "$@"; }
elif command -v shasum >/dev/null; then
    sha256() { shasum -a 256 "$@"; }
else
    give_up "needs sha256sum or shasum"
fi
# OpenSSL can use the processor's SHA instructions, which is several times as fast.
if command -v openssl >/dev/null; then
    digest() { openssl dgst -sha256 | awk '{ print $NF }'; }
else
    digest() { sha256 | awk '{ print $1 }'; }
fi

base_seconds=${CONFORM_TIMEOUT:-20}
spec=$(dirname -- "$0")
vectors=$spec/vectors
manifest=$vectors/manifest.tsv
scratch=$(mktemp -d) || exit 2
trap 'rm -rf "$scratch"' EXIT
trap 'exit 2' HUP INT TERM
output=$scratch/output
messages=$scratch/messages

# A vector that is missing, changed or not listed would make the verdict worthless.
check_manifest() {
    [ -f "$manifest" ] || give_up "$manifest is missing"
    awk 'NR > 1 && $1 ~ /\.hz$/ {
        print $4 "  " $1
        if ($3 == 0 || $5 > 0) print $6 "  " substr($1, 1, length($1) - 2) "out"
    }
    NR > 1 && $1 ~ /\.gz$/ { print $1 }' "$manifest" | sort >"$scratch/listed"
    (
        CDPATH='' cd -- "$vectors" || exit
        sha256 valid/*.hz valid/*.out invalid/*.hz invalid/*.out released/*.hz released/*.out
        printf '%s\n' large/*.hz.gz
    ) | sort >"$scratch/found"
    differing=$(comm -3 "$scratch/listed" "$scratch/found" | awk '{ print "    " $NF }' | sort -u)
    [ -z "$differing" ] || give_up "these files do not match $manifest:
$differing"
}

# Sets `stream` to a file that holds the current vector's stream.
unpack() {
    stream=$vectors/$path
    case $path in large/*)
        gzip -dc <"$stream" >"$scratch/stream"
        stream=$scratch/stream
        [ "$(digest <"$stream")" = "$stream_sha256" ] || give_up "$path does not match $manifest"
        ;;
    esac
}

# Takes a file for standard input, and a command. Leaves its exit status in a file, as this may
# run in a pipeline.
run() {
    input=$1
    shift
    "$timeout" -k 2 "$seconds" "$@" <"$input" 2>"$messages"
    echo "$?" >"$scratch/status"
}

# Sets `status`, and sets `fault` and fails if the command did not end by itself.
ended_in_order() {
    read -r status <"$scratch/status"
    if [ "$status" -eq 124 ]; then
        fault="took more than $seconds seconds"
    elif [ "$status" -ge 125 ] && [ "$status" -le 127 ]; then
        fault="could not be run (status $status)"
    elif [ "$status" -gt 128 ] && [ "$status" -le 192 ]; then
        fault="was ended by signal $((status - 128))"
    fi
    [ -z "$fault" ]
}

# Runs the decoder, and sets `wrote` to all, a prefix or other bytes than the vector allows.
decode() {
    wrote=other
    case $path in
    large/*)
        # The output can be gigabytes, so only its hash is kept. That shows no prefix but the
        # empty one, so a large stream that may be rejected has nothing to release before.
        hash=$(run "$stream" "$@" | digest)
        [ "$hash" != "$(digest </dev/null)" ] || wrote=prefix
        [ "$hash" != "$output_sha256" ] || wrote=all
        ;;
    *)
        run "$stream" "$@" >"$output"
        allowed=${stream%.hz}.out
        if [ ! -s "$output" ]; then
            wrote=prefix
            [ "$output_length" -gt 0 ] || wrote=all
        elif cmp -s "$output" "$allowed"; then
            wrote=all
        elif [ -f "$allowed" ] && head -c "$(($(wc -c <"$output")))" "$allowed" | cmp -s - "$output"; then
            wrote=prefix
        fi
        ;;
    esac
}

judge_decoder() {
    unpack
    decode "$@"
    ended_in_order || return
    if [ "$status" -eq 0 ]; then
        if [ "$rule" -ne 0 ]; then
            fault="accepted an invalid stream"
        elif [ "$wrote" != all ]; then
            fault="wrote the wrong data"
        fi
    elif [ "$rule" -eq 0 ] && [ "$needs_edition" -le "$edition" ]; then
        fault="rejected a valid stream (status $status)"
    elif [ "$wrote" = other ]; then
        fault="wrote more or other bytes than the vector allows"
    fi
}

judge_encoder() {
    unpack
    "$reference" <"$stream" >"$scratch/data" || give_up "$reference cannot decode $path"
    run "$scratch/data" "$@" >"$scratch/encoded"
    ended_in_order || return
    if [ "$status" -ne 0 ]; then
        fault="failed (status $status)"
    elif ! "$reference" --edition "$edition" <"$scratch/encoded" >"$output" 2>"$messages"; then
        fault="wrote a stream that is invalid in edition $edition"
    elif ! cmp -s "$output" "$scratch/data"; then
        fault="wrote a stream that holds other data"
    fi
}

check_manifest
if [ "$role" = decoder ]; then
    awk 'NR > 1' "$manifest" >"$scratch/cases"
else
    # The data of each valid vector, once, and only up to 16 MiB, as it passes through files.
    awk 'NR > 1 && $3 == 0 && $5 <= 16777216 && !seen[$6]++' "$manifest" >"$scratch/cases"
    reference=${CONFORM_REFERENCE:-$scratch/reference}
    if [ -z "${CONFORM_REFERENCE:-}" ]; then
        rustc -O --edition 2024 "$spec/reference.rs" -o "$reference" ||
            give_up "needs rustc, or a built reference decoder in CONFORM_REFERENCE"
    fi
fi

passed=0
failed=0
while read -r path needs_edition rule stream_sha256 output_length output_sha256; do
    case $path in large/*) ! $quick || continue ;; esac
    seconds=$base_seconds
    if [ "$output_length" -gt 268435456 ]; then
        seconds=$(awk -v base="$seconds" -v n="$output_length" 'BEGIN { print base * n / 2^28 }')
    fi
    fault=
    "judge_$role" "$@"
    if [ -z "$fault" ]; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAIL $path: the $role $fault"
        awk 'NR <= 3 { print "    " $0 }' "$messages"
    fi
done <"$scratch/cases"

echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ] && [ "$passed" -gt 0 ]
