//! Short inputs: slices of each file, a call to each.

use crate::coder::Coder;
use crate::measure::{Row, measure};
use std::io::Write;
use std::process::{Command, Stdio};

/// Each power of two, the length halfway to the next, and the first length that counts as long.
const LENGTHS: [usize; 20] = {
    const K: usize = 1 << 10;
    let mut lengths = [64 * K + 1; 20];
    let mut step: usize = 0;
    while step < 19 {
        lengths[step + (step > 12) as usize] = (K / 2 * (2 + step % 2)) << (step / 2);
        step += 1;
    }
    lengths
};
/// The slices of one file add up to this, so that no branch predictor learns them by heart.
const BYTES_PER_FILE: usize = 256 << 10;
const MIN_SLICES: usize = 8;
const ROUNDS: usize = 7;

/// Slices spread evenly over `data`. They start at multiples of 8, as the chunks of an array do.
pub fn of(data: &[u8], length: usize) -> Vec<&[u8]> {
    let count = (BYTES_PER_FILE / length).max(MIN_SLICES).min(data.len() / length);
    (0..count).map(|index| &data[index * (data.len() / count) / 8 * 8..][..length]).collect()
}

/// The percent of `slices` that `command` leaves, run as a filter on each.
fn size_under(command: &[&str], slices: &[&[u8]]) -> f64 {
    let size = |slice: &&[u8]| -> usize {
        let mut child = Command::new(command[0])
            .args(&command[1..])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("a command that runs");
        let mut input = child.stdin.take().expect("a pipe");
        let output = std::thread::scope(|scope| {
            scope.spawn(move || input.write_all(slice).expect("a command that reads its input"));
            child.wait_with_output().expect("a command that ends")
        });
        assert!(output.status.success(), "{command:?} failed");
        output.stdout.len()
    };
    100.0 * slices.iter().map(size).sum::<usize>() as f64 / (slices.len() * slices[0].len()) as f64
}

/// Prints a line for each length that all `files` reach. "Next" is how many times as fast, for
/// each byte, hufz is at the next length.
pub fn print_speeds(coders: &mut [Box<dyn Coder>; 2], files: &[Vec<u8>], columns: &str) {
    println!("| Bytes | {columns} | Next, compress | Next, decompress |");
    println!("| ---: |{}", " ---: |".repeat(10));
    let lengths = reached_lengths(files);
    let mut rows: Vec<Vec<Row>> = vec![Vec::new(); lengths.len()];
    // File by file, so that the machine's moods fall on all lengths alike.
    for data in files {
        for (rows, &length) in rows.iter_mut().zip(&lengths) {
            rows.push(measure(coders, &of(data, length), ROUNDS));
        }
    }
    let means: Vec<Row> = rows.iter().map(|rows| Row::mean(rows)).collect();
    for (index, (row, length)) in means.iter().zip(lengths).enumerate() {
        let steps = means.get(index + 1).map_or("|".to_owned(), |next| {
            let compress = next.compress[0] / row.compress[0];
            format!("{compress:4.2} | {:4.2}", next.decompress[0] / row.decompress[0])
        });
        println!("| {length:6} | {} | {steps} |", row.cells());
    }
}

/// Prints the mean size of the same slices under another compressor, such as an earlier hufz.
pub fn print_sizes(command: &[&str], files: &[Vec<u8>]) {
    println!("| Bytes | Size % |\n| ---: | ---: |");
    for length in reached_lengths(files) {
        let sum: f64 = files.iter().map(|data| size_under(command, &of(data, length))).sum();
        println!("| {length:6} | {:6.2} |", sum / files.len() as f64);
    }
}

fn reached_lengths(files: &[Vec<u8>]) -> Vec<usize> {
    LENGTHS.into_iter().filter(|&length| files.iter().all(|data| data.len() >= length)).collect()
}
