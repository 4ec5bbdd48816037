//! What the benchmarks share: their arguments and their input.

use std::fs;
use std::path::PathBuf;
use std::process::exit;

/// The arguments after `--`, without the flag that Cargo adds.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| argument != "--bench").collect()
}

/// The files with data in the folder that the first argument names, by name. Without one, prints `usage`.
pub fn corpus(usage: &str) -> Vec<PathBuf> {
    let Some(folder) = arguments().into_iter().next() else {
        eprintln!("usage: {usage}");
        exit(0);
    };
    let entries = fs::read_dir(&folder).unwrap_or_else(|error| {
        eprintln!("{folder}: {error}");
        exit(1);
    });
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.metadata().is_ok_and(|status| status.is_file() && status.len() > 0));
    paths.sort();
    if paths.is_empty() {
        eprintln!("{folder}: no files with data in it");
        exit(1);
    }
    paths
}

/// The middle value, which a noisy neighbour moves least.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sorted: Vec<f64> = values.into_iter().collect();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}
