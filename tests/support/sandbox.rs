//! A temporary folder in which to run the real binaries.

#![allow(dead_code)]

use assert_cmd::assert::Assert;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use tempfile::TempDir;

pub const HUFZ: &str = env!("CARGO_BIN_EXE_hufz");
pub const LAB: &str = env!("CARGO_BIN_EXE_hufz-lab");
/// Turns a hang into a failure. It is no measure of speed.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(self, name: impl AsRef<Path>, data: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), data).unwrap();
        self
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// All names in the folder, hidden ones too, in order and with spaces between.
    pub fn names(&self) -> String {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names.join(" ")
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        let folder = Path::new(HUFZ).parent().unwrap().display();
        command.args(arguments).current_dir(self.0.path()).env_remove("HUFZ_THREADS");
        command.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
        command
    }

    /// Runs a shell script, with both binaries on its PATH.
    pub fn sh(&self, script: &str) -> Assert {
        finish(self.command("sh", &["-c", script]), b"")
    }
}

pub fn finish(command: Command, input: &[u8]) -> Assert {
    assert_cmd::Command::from_std(command).write_stdin(input).timeout(PATIENCE).assert()
}

pub trait Outcome {
    /// The output of a run that succeeded and said nothing.
    fn bytes(self) -> Vec<u8>;
    fn text(self) -> String;
    /// Checks the exit status, and that standard error is one line with `message` in it.
    fn complains(self, code: i32, message: &str) -> Vec<u8>;
}

impl Outcome for Assert {
    fn bytes(self) -> Vec<u8> {
        self.success().stderr("").get_output().stdout.clone()
    }

    fn text(self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    #[track_caller]
    fn complains(self, code: i32, message: &str) -> Vec<u8> {
        let stderr = String::from_utf8(self.get_output().stderr.clone()).unwrap();
        let is_one_line = stderr.starts_with("hufz") && stderr.lines().count() == 1;
        assert!(is_one_line && stderr.contains(message), "expected {message:?} in {stderr:?}");
        self.code(code).get_output().stdout.clone()
    }
}
