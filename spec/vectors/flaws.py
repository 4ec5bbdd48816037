#!/usr/bin/env python3
"""Measures the vectors: plants flaws in a copy of reference.rs, and fails if one goes uncaught.

One build holds every flaw, and the variable FLAW picks one. Given words, it tries only the flaws
whose names hold one of them. Given --check, it only sees that the copy compiles.
"""

import gzip
import re
import sys
from collections.abc import Iterator, Sequence
from hashlib import sha256
from pathlib import Path
from subprocess import PIPE, Popen, run
from tempfile import TemporaryDirectory

# Set before the imports below, which would leave a __pycache__ among the vectors.
# ruff: noqa: E402
sys.dont_write_bytecode = True

from copy_flaws import COPY_FLAWS
from flaw_list import FLAWS, REDUNDANT_CHECKS, Flaw
from manifest import FOLDER, Entry, read_manifest
from map_flaws import MAP_FLAWS
from node_payload_flaws import NODE_PAYLOAD_FLAWS

HARNESS = """
fn flaw(number: usize) -> bool {
    static CHOSEN: std::sync::LazyLock<Option<usize>> =
        std::sync::LazyLock::new(|| std::env::var("FLAW").ok()?.parse().ok());
    *CHOSEN == Some(number)
}

use std::cell::Cell;
thread_local!(static EXCUSED: Cell<Option<Rule>> = Cell::new(None));

// If `condition` holds, `require` lets `rule` be broken during `call`.
fn excusing<T>(rule: Rule, condition: bool, call: impl FnOnce() -> T) -> T {
    let before = EXCUSED.replace(condition.then_some(rule).or(EXCUSED.get()));
    let outcome = call();
    EXCUSED.set(before);
    outcome
}

// Given no paths, it is the usual filter. Else it tries each vector, after printing its path, and
// stops at the first that fails. One process for each would take far longer.
fn main() -> ExitCode {
    if std::env::args().len() == 1 {
        return filter_main();
    }
    for path in std::env::args().skip(1) {
        println!("{path}");
        let allowed = std::fs::read(path.replace(".hz", ".out")).unwrap_or_default();
        let mut output = Vec::new();
        let accepted = decode(&std::fs::read(&path).unwrap(), &mut output).is_ok();
        let passed = match path.starts_with("invalid/") {
            true => !accepted && allowed.starts_with(&output),
            false => accepted && output == allowed,
        };
        if !passed {
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
"""
GIB = 1 << 30


def skipped_checks(source: str) -> Iterator[Flaw]:
    for call in re.finditer(r"(?<!fn )require\((.+), ([\w:]+)\)", source):
        condition, rule = call.groups()
        harmless = "another check rejects the same" if condition in REDUNDANT_CHECKS else ""
        place = f"require(«{condition}», {rule})"
        # The condition is still worked out, since it may read a field.
        yield Flaw(f"no check of {condition}", place, f"let _ = {condition}; true", harmless)


def planted(source: str, flaws: Sequence[Flaw]) -> str:
    # Sorted, these open a longer expression before a shorter one that starts at the same place.
    insertions: list[tuple[int, int, str]] = []
    for number, flaw in enumerate(flaws):
        before, expression, after = re.split("[«»]", flaw.place)
        text = before + expression + after
        if source.count(text) != 1:
            sys.exit(f"{flaw.name}: reference.rs has {text!r} {source.count(text)} times, not once")
        start = source.index(text) + len(before)
        opening = f"(if flaw({number}) {{ {flaw.replacement} }} else {{ "
        insertions += [(start, -len(expression), opening), (start + len(expression), 0, " })")]
    for at, _, text in sorted(insertions, reverse=True):
        source = source[:at] + text + source[at:]
    source = source.replace("if holds {", "if holds || EXCUSED.get() == Some(rule) {")
    return source.replace("fn main()", "fn filter_main()") + HARNESS


def build(source: str, folder: Path, emit: str = "link") -> Path:
    copy, decoder = folder / "flawed.rs", folder / "flawed"
    copy.write_text(source, encoding="utf-8")
    # A panic becomes a signal, as a wild access may in C. Its usual status passes for an error.
    options = ["--edition=2024", "-O", "-Cpanic=abort", "-Awarnings", f"--emit={emit}"]
    run(["rustc", *options, copy, "-o", decoder], check=True)
    return decoder


def limited(decoder: Path, flaw: int | None, seconds: int) -> list[str]:
    """The limits end a flawed decoder that loops, or that takes memory without end."""
    limits = f"ulimit -c 0; ulimit -t {seconds}; ulimit -v 1000000"
    return ["sh", "-c", f'{limits}; FLAW={flaw} exec "$@" 2>/dev/null', "sh", str(decoder)]


def passes_large(decoder: Path, flaw: int | None, vector: Entry) -> bool:
    stream = decoder.with_name(Path(vector.path).stem)
    if not stream.exists():
        stream.write_bytes(gzip.decompress((FOLDER / vector.path).read_bytes()))
    command = limited(decoder, flaw, 20 + 100 * (vector.output_length // GIB))
    digest = sha256()
    with stream.open("rb") as source, Popen(command, stdin=source, stdout=PIPE) as process:
        assert process.stdout
        while piece := process.stdout.read(1 << 20):
            digest.update(piece)
    return process.returncode == (vector.rule != 0) and digest.hexdigest() == vector.output_sha256


def first_failure(decoder: Path, flaw: int | None, vectors: Sequence[Entry]) -> Entry | None:
    """Judges as conform.sh does: by the verdict and the output, not by the rule that is named."""
    small = {each.path: each for each in vectors if not each.path.startswith("large/")}
    if small:
        command = [*limited(decoder, flaw, 20), *small]
        outcome = run(command, cwd=FOLDER, stdout=PIPE, text=True, check=False)
        if outcome.returncode != 0:
            return small[outcome.stdout.splitlines()[-1]]
    large = (each for each in vectors if each.path not in small)
    return next((each for each in large if not passes_large(decoder, flaw, each)), None)


def main() -> None:
    source = (FOLDER.parent / "reference.rs").read_text(encoding="utf-8")
    flaws = [*FLAWS, *NODE_PAYLOAD_FLAWS, *MAP_FLAWS, *COPY_FLAWS, *skipped_checks(source)]
    if sys.argv[1:] == ["--check"]:
        with TemporaryDirectory() as scratch:
            build(planted(source, flaws), Path(scratch), "metadata")
        print(f"{len(flaws)} flaws compile")
        return
    words = sys.argv[1:] or [""]
    chosen = [at for at, flaw in enumerate(flaws) if any(word in flaw.name for word in words)]
    if not chosen:
        sys.exit("no flaw has such a name")
    vectors = sorted(read_manifest(), key=lambda vector: vector.output_length)
    catchers: set[Entry] = set()
    wrong = 0
    with TemporaryDirectory() as scratch:
        decoder = build(planted(source, flaws), Path(scratch))
        for number in chosen:
            flaw = flaws[number]
            # The frame beyond 4 GiB is slow, and has nothing that a harmless flaw touches.
            tried = [each for each in vectors if not flaw.harmless or each.output_length < GIB]
            catcher = first_failure(decoder, number, tried)
            as_expected = (catcher is None) == bool(flaw.harmless)
            wrong += not as_expected
            outcome = catcher.path if catcher else f"uncaught; {flaw.harmless or 'add a vector'}"
            print(f"{'ok  ' if as_expected else 'FAIL'} {flaw.name}: {outcome}", flush=True)
            catchers |= {catcher} if catcher else set()
        if false_alarm := first_failure(decoder, None, sorted(catchers)):
            sys.exit(f"{false_alarm.path} fails with no flaw, so it has caught nothing")
    harmless = sum(bool(flaws[number].harmless) for number in chosen)
    print(f"{len(chosen)} flaws, {harmless} of them harmless; {wrong} not as expected")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
