#!/bin/sh
# Runs the streams in vectors/ through a decoder that reads standard input and writes standard
# output. CONFORM_TIMEOUT is the number of seconds that one stream may take.
set -u

if [ "$#" -eq 0 ]; then
    echo "usage: $0 COMMAND [ARG...]" >&2
    exit 2
fi

# Homebrew installs the GNU tools with a prefix.
if ! timeout=$(command -v timeout || command -v gtimeout); then
    echo "$0: needs the timeout command" >&2
    exit 2
fi

seconds=${CONFORM_TIMEOUT:-20}
vectors=$(dirname -- "$0")/vectors
scratch=$(mktemp -d) || exit 2
trap 'rm -rf "$scratch"' EXIT
trap 'exit 2' HUP INT TERM
output=$scratch/output
messages=$scratch/messages

output_is_prefix_of() {
    [ -s "$output" ] || return 0
    [ -f "$1" ] && head -c "$(($(wc -c <"$output")))" "$1" | cmp -s - "$output"
}

# Takes a folder, an exit status and a .out file. Prints what went wrong, if anything did.
find_fault() {
    if [ "$2" -eq 124 ]; then
        echo "took more than $seconds seconds"
    elif [ "$2" -ge 125 ] && [ "$2" -le 127 ]; then
        echo "could not be run (status $2)"
    elif [ "$2" -gt 128 ] && [ "$2" -le 192 ]; then
        echo "was ended by signal $(($2 - 128))"
    elif [ "$1" = invalid ]; then
        if [ "$2" -eq 0 ]; then
            echo "accepted an invalid stream"
        elif ! output_is_prefix_of "$3"; then
            echo "wrote more or other bytes than the .out file allows"
        fi
    elif [ "$2" -ne 0 ]; then
        echo "rejected a valid stream (status $2)"
    elif [ ! -f "$3" ]; then
        echo "cannot be checked without a .out file"
    elif ! cmp -s "$output" "$3"; then
        echo "wrote the wrong data"
    fi
}

passed=0
failed=0
for folder in valid released invalid; do
    before=$((passed + failed))
    for stream in "$vectors/$folder"/*.hz; do
        [ -f "$stream" ] || continue
        "$timeout" -k 2 "$seconds" "$@" <"$stream" >"$output" 2>"$messages"
        fault=$(find_fault "$folder" "$?" "${stream%.hz}.out")
        if [ -z "$fault" ]; then
            passed=$((passed + 1))
        else
            failed=$((failed + 1))
            echo "FAIL $folder/${stream##*/}: the decoder $fault"
            awk 'NR <= 3 { print "    " $0 }' "$messages"
        fi
    done
    if [ "$folder" != released ] && [ $((passed + failed)) -eq "$before" ]; then
        failed=$((failed + 1))
        echo "FAIL $folder: no vectors in $vectors/$folder"
    fi
done

echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
