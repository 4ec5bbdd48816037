//! The `hufz` command, as the real binary.

#![cfg(target_os = "linux")]

mod batches;
mod copies;
mod files;
mod interference;
mod large;
mod options;
mod permissions;
mod range;
mod recipes;
mod recover;
#[path = "../support/sandbox.rs"]
mod sandbox;
mod signals;
mod sparse;
mod streams;
#[path = "../support/mod.rs"]
mod support;
mod system;
mod tools;

use sandbox::{HUFZ, Outcome, PATIENCE, Sandbox};
use std::io::Read;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

fn pack(data: &[u8]) -> Vec<u8> {
    hufz::compress(data, &hufz::Options::new())
}

fn unpack(stream: &[u8]) -> Vec<u8> {
    hufz::decompress(stream, usize::MAX).unwrap()
}

/// Starts hufz with all three streams piped.
fn spawn(sandbox: &Sandbox, arguments: &[&str]) -> Child {
    sandbox
        .command(HUFZ, arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// What the command `line` gets by calls of `read`.
fn bytes_read_by(sandbox: &Sandbox, line: &str) -> usize {
    // A shell's count includes that of the children it has waited for.
    let counts = sandbox.sh(&format!("{line} >/dev/null && cat /proc/$$/io")).text();
    counts.split_whitespace().nth(1).unwrap().parse().unwrap()
}

fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "waited in vain");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// Reads `length` bytes, and fails instead of hanging.
fn read_soon(mut reader: impl Read + Send + 'static, length: usize) -> Vec<u8> {
    let reading = std::thread::spawn(move || {
        let mut bytes = vec![0; length];
        reader.read_exact(&mut bytes).map(|()| bytes).unwrap()
    });
    wait_until(|| reading.is_finished());
    reading.join().unwrap()
}
