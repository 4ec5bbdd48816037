//! The programs and rights that some tests need. Without them a test says that it is skipped, but
//! under `CI=true` a missing program is a failure.

use crate::sandbox::Sandbox;
use std::io::Write;

/// Whether `program` is installed, and works.
pub fn has(program: &str) -> bool {
    let probe = match program {
        // A container may forbid tracing.
        "strace" => traced("true"),
        _ => format!("command -v {program}"),
    };
    let is_there = can(&format!("run {program}"), &probe);
    let is_ci = std::env::var_os("CI").is_some_and(|value| value == "true");
    assert!(is_there || !is_ci, "{program} is missing; run .ci/install-tools");
    is_there
}

/// Whether `probe` succeeds, in an empty folder.
pub fn can(what: &str, probe: &str) -> bool {
    let succeeds = Sandbox::new().sh(probe).get_output().status.success();
    if !succeeds {
        let thread = std::thread::current();
        // Not by `eprintln`, whose text is shown only for a test that fails.
        let test: &str = thread.name().unwrap_or_default();
        let _ = writeln!(std::io::stderr(), "skipped in {test}: cannot {what}");
    }
    succeeds
}

/// A shell line that runs strace with `rest`, and leaves its log in the file `trace`.
pub fn traced(rest: &str) -> String {
    format!("strace -f -e quiet=all -o trace {rest}")
}
