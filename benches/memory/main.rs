//! hufz beside huff0: one thread, in memory, file by file.
//!
//! hufz's time is its whole job, with analysis, tables, allocation and both CRCs. huff0 has no CRC.

mod huff0;
#[path = "../support/mod.rs"]
mod support;

use hufz::{Algorithm, Level, Options};
use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;
use support::median;

const USAGE: &str = "cargo bench --bench memory -- FOLDER [fast|best|static|adaptive|fgk]";
const ROUNDS: usize = 21;

/// Sizes in percent and speeds in MB/s, each for hufz and then for huff0.
struct Row {
    size: [f64; 2],
    compress: [f64; 2],
    decompress: [f64; 2],
}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn measure(data: &[u8], options: &Options) -> Row {
    let mut ours: Vec<u8> = Vec::new();
    let mut theirs = huff0::Packed::with_room_for(data);
    let mut output: Vec<u8> = vec![0; data.len()];
    // The two take turns, so that a slow moment of the machine hits both.
    let mut round = || -> [f64; 4] {
        ours.clear();
        let compress: f64 = seconds(|| hufz::compress_into(black_box(data), options, &mut ours));
        let their_compress: f64 = seconds(|| theirs.compress(black_box(data)));
        output.fill(0);
        let decompress: f64 = seconds(|| {
            hufz::decompress_into(&ours, &mut output).expect("hufz reads its own output");
        });
        assert!(output == data, "hufz changed the data");
        output.fill(0);
        let their_decompress: f64 = seconds(|| theirs.decompress(&mut output));
        assert!(output == data, "huff0 changed the data");
        [compress, their_compress, decompress, their_decompress]
    };
    let rounds: Vec<[f64; 4]> = (0..ROUNDS).map(|_| round()).collect();
    let speed =
        |index: usize| data.len() as f64 / 1e6 / median(rounds.iter().map(|times| times[index]));
    Row {
        size: [ours.len(), theirs.total_bytes()]
            .map(|size| 100.0 * size as f64 / data.len() as f64),
        compress: [speed(0), speed(1)],
        decompress: [speed(2), speed(3)],
    }
}

fn print_row(name: &str, row: &Row) {
    let speeds =
        |[ours, theirs]: [f64; 2]| format!("{ours:6.0} | {theirs:6.0} | {:5.2}", ours / theirs);
    let ([size, their_size], compress, decompress) =
        (row.size, speeds(row.compress), speeds(row.decompress));
    println!("| {name:32} | {size:6.2} | {their_size:6.2} | {compress} | {decompress} |");
}

fn main() {
    let paths: Vec<PathBuf> = support::corpus(USAGE);
    let options = match support::arguments().get(1).map(String::as_str) {
        None => Options::new(),
        Some("fast") => Options::new().level(Level::Fast),
        Some("best") => Options::new().level(Level::Best),
        Some("static") => Options::new().algorithm(Algorithm::Static),
        Some("adaptive") => Options::new().algorithm(Algorithm::Adaptive),
        Some("fgk") => Options::new().algorithm(Algorithm::Fgk),
        Some(_) => {
            eprintln!("usage: {USAGE}");
            std::process::exit(1);
        }
    };
    println!(
        "| File | Size % | huff0 | Compress MB/s | huff0 | Ratio | Decompress MB/s | huff0 | Ratio |"
    );
    println!("| --- |{}", " ---: |".repeat(8));
    let mut rows: Vec<Row> = Vec::new();
    for path in &paths {
        rows.push(measure(&std::fs::read(path).expect("a readable file"), &options));
        let name: String =
            path.file_name().unwrap_or_default().to_string_lossy().escape_debug().collect();
        print_row(&name, &rows[rows.len() - 1]);
    }
    let mean =
        |value: &dyn Fn(&Row) -> f64| rows.iter().map(value).sum::<f64>() / rows.len() as f64;
    let means = Row {
        size: [0, 1].map(|side| mean(&|row| row.size[side])),
        compress: [0, 1].map(|side| mean(&|row| row.compress[side].ln()).exp()),
        decompress: [0, 1].map(|side| mean(&|row| row.decompress[side].ln()).exp()),
    };
    print_row("mean size, geometric mean speed", &means);
}
