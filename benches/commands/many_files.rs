//! Replacing a folder of small files, where the file system costs more than the coding.

use crate::peers::is_available;
use crate::process::{Feed, Job};
use crate::support::median;
use crate::{HUFZ, Inputs};
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

const FILES: u64 = 2000;
const FILE_BYTES: usize = 8 << 10;
const ROUNDS: usize = 5;

/// Prints a row of the table of floors.
pub fn print(inputs: &Inputs) -> io::Result<()> {
    if !is_available("gzip") {
        return Ok(());
    }
    let mut seconds: [Vec<f64>; 2] = Default::default();
    for round in 0..ROUNDS {
        for (index, program) in [HUFZ, "gzip"].into_iter().enumerate() {
            // None is removed before the end, since ext4 is slow to reuse what was just freed.
            let folder: PathBuf = inputs.path(&format!("many-{round}-{index}"));
            fs::create_dir(&folder)?;
            for_each_piece(inputs, &folder, |path, piece| fs::write(path, piece))?;
            rustix::fs::sync();
            let run = |flag| {
                Job::new(&[program, flag], &folder, Feed::File).run_into("/dev/null".as_ref())
            };
            seconds[index].push(run("-r")?.wall_seconds);
            if round + 1 == ROUNDS && program == HUFZ {
                run("-dr")?;
                for_each_piece(inputs, &folder, expect_content)?;
            }
        }
    }
    let [ours, theirs] = seconds.map(median);
    let what = format!("`-r` on {FILES} files of 8 KiB, against `gzip -r`");
    println!("| {what} | {:.2} | {:.2} |", 1.0 / 1.2, theirs / ours);
    Ok(())
}

/// The pieces come from evenly spaced places in the corpus.
fn for_each_piece(
    inputs: &Inputs,
    folder: &Path,
    action: impl Fn(&Path, &[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let source = File::open(&inputs.tenfold)?;
    let corpus_bytes: u64 = source.metadata()?.len() / 10;
    let mut piece: [u8; FILE_BYTES] = [0; FILE_BYTES];
    (0..FILES).try_for_each(|number| {
        source.read_exact_at(&mut piece, corpus_bytes * number / FILES)?;
        action(&folder.join(number.to_string()), &piece)
    })
}

fn expect_content(path: &Path, piece: &[u8]) -> io::Result<()> {
    let is_same = fs::read(path)? == piece;
    is_same.then_some(()).ok_or_else(|| io::Error::other(format!("{path:?} was changed")))
}
