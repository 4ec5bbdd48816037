//! Whole commands: hufz beside its peers, and against its own floors.
//!
//! The input is the files of a folder, joined ten times over. `targets` needs room in the temporary
//! folder for 200 times the corpus, and takes the first file with `prose` in its name as prose.

mod chart;
mod collisions;
mod limits;
mod many_files;
mod peers;
mod process;
#[path = "../support/mod.rs"]
mod support;
mod targets;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use tempfile::TempDir;

const USAGE: &str =
    "cargo bench --bench commands -- FOLDER [peers [CHART.svg] | targets | many-files | limits]";
const HUFZ: &str = env!("CARGO_BIN_EXE_hufz");

/// The files that the commands run on.
struct Inputs {
    folder: TempDir,
    tenfold: PathBuf,
    prose: Option<PathBuf>,
}

impl Inputs {
    fn new(corpus: &[PathBuf]) -> io::Result<Self> {
        let mut inputs = Self { folder: TempDir::new()?, tenfold: PathBuf::new(), prose: None };
        inputs.tenfold = inputs.join("tenfold", corpus, 10)?;
        let is_prose = |path: &&PathBuf| {
            path.file_name().is_some_and(|name| name.to_string_lossy().contains("prose"))
        };
        if let Some(prose) = corpus.iter().find(is_prose) {
            inputs.prose = Some(inputs.join("prose", std::slice::from_ref(prose), 1)?);
        }
        Ok(inputs)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn join(&self, name: &str, parts: &[PathBuf], times: usize) -> io::Result<PathBuf> {
        let mut joined = File::create(self.path(name))?;
        for part in parts.iter().cycle().take(times * parts.len()) {
            io::copy(&mut File::open(part)?, &mut joined)?;
        }
        joined.sync_all().map(|()| self.path(name))
    }

    fn prefix(&self, source: &Path, length: u64) -> io::Result<PathBuf> {
        let path: PathBuf = self.path(&format!("first-{length}"));
        io::copy(&mut File::open(source)?.take(length), &mut File::create(&path)?).map(|_| path)
    }
}

fn run() -> io::Result<()> {
    let inputs = Inputs::new(&support::corpus(USAGE))?;
    let arguments: Vec<String> = support::arguments();
    let part: Option<&str> = arguments.get(1).map(String::as_str);
    if part.is_some_and(|part| !["peers", "targets", "many-files", "limits"].contains(&part)) {
        return Err(io::Error::other(format!("usage: {USAGE}")));
    }
    let wants = |name: &str| part.is_none_or(|part| part == name);
    if wants("peers") {
        let rows: Vec<peers::Row> = peers::measure(&inputs)?;
        peers::print(&rows);
        println!();
        if let Some(path) = arguments.get(2) {
            fs::write(path, chart::draw(&rows))?;
        }
    }
    if wants("targets") {
        targets::print(&inputs)?;
        println!();
    } else if wants("many-files") {
        many_files::print(&inputs)?;
    }
    if wants("limits") {
        limits::print(&inputs)?;
        println!();
        collisions::print(&inputs)?;
    }
    Ok(())
}

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
