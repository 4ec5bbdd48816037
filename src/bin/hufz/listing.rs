//! `-l`: a line for each file, in gzip's columns.

use crate::settings::Verbosity;
use crate::shared::descriptor;
use crate::{arguments, report};
use hufz::Summary;
use std::fmt::Display;
use std::io;

#[derive(Default)]
pub struct Listing {
    files: u64,
    totals: Summary,
}

impl Listing {
    /// `name` has been escaped.
    pub fn add(&mut self, summary: &Summary, name: &str, verbosity: Verbosity) -> io::Result<()> {
        if self.files == 0 && verbosity != Verbosity::Quiet {
            let details: [&dyn Display; 4] = [&"method", &"crc", &"frames", &"blocks"];
            print_row(
                verbosity,
                details,
                [&"compressed", &"uncompressed", &"ratio"],
                "uncompressed_name",
            )?;
        }
        self.files += 1;
        self.totals.compressed_len += summary.compressed_len;
        self.totals.decompressed_len += summary.decompressed_len;
        self.totals.frames += summary.frames;
        self.totals.blocks += summary.blocks;
        let method = summary.algorithm.and_then(arguments::name_of).unwrap_or("mixed");
        print_summary(verbosity, summary, method, &format!("{:08x}", summary.crc32), name)
    }

    pub fn finish(&self, verbosity: Verbosity) -> io::Result<()> {
        if self.files < 2 || verbosity == Verbosity::Quiet {
            return Ok(());
        }
        print_summary(verbosity, &self.totals, "-", "-", "(totals)")
    }
}

fn print_summary(
    verbosity: Verbosity,
    summary: &Summary,
    method: &str,
    crc: &str,
    name: &str,
) -> io::Result<()> {
    let Summary { compressed_len, decompressed_len, frames, blocks, .. } = *summary;
    let saving: String = report::saving(compressed_len, decompressed_len);
    print_row(
        verbosity,
        [&method, &crc, &frames, &blocks],
        [&compressed_len, &decompressed_len, &saving],
        name,
    )
}

fn print_row(
    verbosity: Verbosity,
    [method, crc, frames, blocks]: [&dyn Display; 4],
    [stored, decoded, saving]: [&dyn Display; 3],
    name: &str,
) -> io::Result<()> {
    let details: String = match verbosity {
        Verbosity::Verbose => format!("{method:8} {crc:8} {frames:>6} {blocks:>8} "),
        _ => String::new(),
    };
    descriptor::print(format!("{details}{stored:>19} {decoded:>19} {saving:>6} {name}\n"))
}
