//! The `hufz-lab` command, as the real binary.

#![cfg(target_os = "linux")]

mod blocks;
mod check;
mod codes;
mod inspect;
mod layouts;
#[path = "../support/sandbox.rs"]
mod sandbox;
mod specification;
#[path = "../support/mod.rs"]
mod support;
mod symbols;
mod tables;
#[allow(dead_code)]
#[path = "../command/tools.rs"]
mod tools;
mod why;

use assert_cmd::assert::Assert;
use sandbox::{LAB, Sandbox};

/// Runs `hufz-lab WORDS -` on `input`.
fn lab(words: &str, input: impl AsRef<[u8]>) -> Assert {
    let arguments: Vec<&str> = words.split(' ').chain(["-"]).collect();
    let sandbox = Sandbox::new();
    sandbox::finish(sandbox.command(LAB, &arguments), input.as_ref())
}

/// The output of a run that ended with `code`, and said nothing but notes.
#[track_caller]
fn despite_notes(run: Assert, code: i32) -> String {
    let output = run.code(code).get_output().clone();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(stderr.lines().all(|line| line.contains(": note: line ")), "{stderr}");
    String::from_utf8(output.stdout).unwrap()
}

fn json(text: impl AsRef<[u8]>) -> serde_json::Value {
    serde_json::from_slice(text.as_ref()).unwrap()
}

/// `text` as editors save it. It must be ASCII.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{windows}").encode_utf16().flat_map(unit).collect()
    };
    vec![
        format!("\u{feff}{text}").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        format!("\n  {}\n\n", text.replace(' ', "  ").replace('\n', " \n\n")).into(),
        windows.into(),
    ]
}
