//! hufz beside a peer: one thread, in memory, on whole files or on slices of them.
//!
//! hufz's time is its whole job, with analysis, tables and both CRCs. Of the peers, only libdeflate
//! has a checksum.

mod coder;
mod huff0;
mod libdeflate;
mod lz4;
mod measure;
mod openzl;
mod slices;
#[path = "../support/mod.rs"]
mod support;
mod zstd;

use coder::{Coder, Hufz};
use hufz::{Algorithm, Edition, Level, Options};
use measure::{Row, measure};
use std::path::PathBuf;

const USAGE: &str = "cargo run --release --manifest-path benches/memory/Cargo.toml -- FOLDER [WORD]...
  fast, best, static, adaptive, fgk   how hufz compresses (else by default)
  first, second, third                only what that edition of the format has
  huff0, lz4, openzl, default         the peer: huff0 (the usual one), lz4, OpenZL's PivCo coder
                                      (with --features openzl), or hufz by default
  zstd[=LEVEL], libdeflate[=LEVEL]    or one of these, at level 1 unless another is given
  only=TEXT,...                       only the files whose names have one of these in them
  slices                              a line for each length of slice, from 1 KiB up
  slices=BYTES                        a line for each file, in slices of this length
  sizes-of=COMMAND                    the sizes of the same slices under a filter, such as an older hufz";
const ROUNDS: usize = 21;

/// What to print.
enum Table<'a> {
    /// A line for each file, whole or in slices of this length.
    Files(Option<usize>),
    Lengths,
    SizesOf(Vec<&'a str>),
}

fn fail(message: &str) -> ! {
    eprintln!("{message}\nusage: {USAGE}");
    std::process::exit(1);
}

fn name_of(path: &std::path::Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().escape_debug().collect()
}

/// The peer that `word` names, with any level.
fn peer(word: &str) -> Box<dyn Coder> {
    let (name, level) = word.split_once('=').unwrap_or((word, "1"));
    let no_level = || -> ! { fail(&format!("{name} has no level {level}")) };
    let level: i32 = level.parse().unwrap_or_else(|_| no_level());
    match name {
        "huff0" => Box::new(huff0::Huff0::new()),
        "lz4" => Box::new(lz4::Lz4::default()),
        "zstd" => Box::new(zstd::Zstd::new(level)),
        "libdeflate" => Box::new(libdeflate::Libdeflate::new(level).unwrap_or_else(|| no_level())),
        "default" => Box::new(Hufz::new(&Options::new())),
        #[cfg(feature = "openzl")]
        "openzl" => Box::new(openzl::OpenZl::new()),
        _ => fail("this peer needs --features openzl"),
    }
}

fn main() {
    let mut paths: Vec<PathBuf> = support::corpus(USAGE);
    let words: Vec<String> = support::arguments();
    let (mut options, mut peer_name, mut table) = (Options::new(), "huff0", Table::Files(None));
    for word in &words[1..] {
        match word.split_once('=').unwrap_or((word, "")) {
            ("fast", "") => options = options.level(Level::Fast),
            ("best", "") => options = options.level(Level::Best),
            ("first", "") => options = options.edition(Edition::First),
            ("second", "") => options = options.edition(Edition::Second),
            ("third", "") => options = options.edition(Edition::Third),
            ("static", "") => options = options.algorithm(Algorithm::Static),
            ("adaptive", "") => options = options.algorithm(Algorithm::Adaptive),
            ("fgk", "") => options = options.algorithm(Algorithm::Fgk),
            ("huff0" | "lz4" | "openzl" | "default", "") | ("zstd" | "libdeflate", _) => {
                peer_name = word
            }
            ("only", texts) => {
                paths.retain(|path| texts.split(',').any(|text| name_of(path).contains(text)));
            }
            ("slices", "") => table = Table::Lengths,
            ("slices", bytes) => match bytes.parse() {
                Ok(length @ 1..) => table = Table::Files(Some(length)),
                _ => fail(&format!("{bytes} is no length")),
            },
            ("sizes-of", command) => table = Table::SizesOf(command.split(' ').collect()),
            _ => fail(&format!("unknown word: {word}")),
        }
    }
    if let Table::Files(Some(length)) = table {
        paths.retain(|path| path.metadata().is_ok_and(|status| status.len() >= length as u64));
    }
    if paths.is_empty() {
        fail("no file is left to measure");
    }
    let files: Vec<Vec<u8>> =
        paths.iter().map(|path| std::fs::read(path).expect("a readable file")).collect();
    let mut coders: [Box<dyn Coder>; 2] = [Box::new(Hufz::new(&options)), peer(peer_name)];
    let columns = format!(
        "Size % | {peer_name} | Compress MB/s | {peer_name} | Ratio | Decompress MB/s | {peer_name} | Ratio"
    );
    match table {
        Table::Lengths => slices::print_speeds(&mut coders, &files, &columns),
        Table::SizesOf(command) => slices::print_sizes(&command, &files),
        Table::Files(length) => {
            println!("| File | {columns} |\n| --- |{}", " ---: |".repeat(8));
            let mut rows: Vec<Row> = Vec::new();
            for (path, data) in paths.iter().zip(&files) {
                let inputs: Vec<&[u8]> = slices::of(data, length.unwrap_or(data.len()));
                let row = measure(&mut coders, &inputs, ROUNDS);
                println!("| {:32} | {} |", name_of(path), row.cells());
                rows.push(row);
            }
            println!("| {:32} | {} |", "mean size, geometric mean speed", Row::mean(&rows).cells());
        }
    }
}
