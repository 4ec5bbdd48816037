//! The project's floors for speed and memory, each as a ratio taken in one run.

use crate::peers::is_available;
use crate::process::{self, Cost, Feed, Job};
use crate::{HUFZ, Inputs, many_files};
use std::io;
use std::path::{Path, PathBuf};

/// Where the command starts to map a file.
const FIRST_MAPPED_BYTES: u64 = 32 << 20;

/// Prints the speed of `ours` as a multiple of that of `theirs`, unless that is not installed.
fn compare(what: &str, floor: f64, ours: Job, theirs: Job, rounds: usize) -> io::Result<()> {
    if is_available(&theirs.words[0]) {
        let costs: Vec<Cost> = process::race(&[ours, theirs], rounds)?;
        println!("| {what} | {floor:.2} | {:.2} |", costs[1].wall_seconds / costs[0].wall_seconds);
    }
    Ok(())
}

fn on_file(words: &[&str], input: &Path) -> Job {
    Job::new(words, input, Feed::File)
}

/// Compresses `input` beside itself, and checks the round trip.
fn pack(words: &[&str], input: &Path, suffix: &str) -> io::Result<PathBuf> {
    let packed: PathBuf = input.with_extension(suffix);
    if process::is_installed(words[0]) {
        on_file(words, input).run_into(&packed)?;
        on_file(&[words[0], "-dc"], &packed).verify(input)?;
        rustix::fs::sync();
    }
    Ok(packed)
}

pub fn print(inputs: &Inputs) -> io::Result<()> {
    println!("| Speed of hufz, as a multiple | Floor | Measured |\n| --- | ---: | ---: |");
    let packed: PathBuf = pack(&[HUFZ, "-c"], &inputs.tenfold, "hz")?;
    let ways: [(&str, &str, &Path); 2] =
        [("Compress", "-c", &inputs.tenfold), ("Decompress", "-dc", &packed)];
    against_peers(inputs, &packed)?;
    let first_mapped: PathBuf = inputs.prefix(&inputs.tenfold, FIRST_MAPPED_BYTES)?;
    for (way, flag, input) in ways {
        let with = |option: &str| on_file(&[HUFZ, flag, option], input);
        compare(&format!("{way}, two threads against one"), 1.6, with("-T2"), with("-T1"), 15)?;
        compare(
            &format!("{way}, mapped against `--no-mmap`"),
            0.9,
            with("-T0"),
            with("--no-mmap"),
            31,
        )?;
    }
    let with = |option: &str| on_file(&[HUFZ, "-c", option], &first_mapped);
    compare(
        "Compress the smallest mapped file, against `--no-mmap`",
        0.9,
        with("-T0"),
        with("--no-mmap"),
        201,
    )?;
    many_files::print(inputs)?;
    print_scaling(inputs, ways)
}

fn against_peers(inputs: &Inputs, packed: &Path) -> io::Result<()> {
    let data: &Path = &inputs.tenfold;
    let zstd: [&str; 3] = ["zstd", "-1qc", "--single-thread"];
    let zstd_packed: PathBuf = pack(&zstd, data, "zst")?;
    for (ours, theirs) in [("-T1", "--single-thread"), ("-T2", "-T2")] {
        let what = format!("Compress with `{ours}`, against `zstd -1 {theirs}`");
        let zstd: Job = on_file(&["zstd", "-1qc", theirs], data);
        compare(&what, 1.1, on_file(&[HUFZ, "-c", ours], data), zstd, 7)?;
        let what = format!("Decompress with `{ours}`, against `zstd -d`");
        let zstd: Job = on_file(&["zstd", "-dqc"], &zstd_packed);
        compare(&what, 1.6, on_file(&[HUFZ, "-dc", ours], packed), zstd, 7)?;
    }

    let (best, zstd): (&[&str], &[&str]) =
        (&[HUFZ, "-9c", "-T1"], &["zstd", "-6qc", "--single-thread"]);
    let what = "`--best -T1`, against `zstd -6 --single-thread`";
    compare(what, 0.5, on_file(best, data), on_file(zstd, data), 3)?;
    let ours: Job = on_file(&[HUFZ, "-dc", "-T1"], &pack(best, data, "best")?);
    let theirs: Job = on_file(&["zstd", "-dqc"], &pack(zstd, data, "zst")?);
    compare("Decompress `--best` with `-T1`, against `zstd -d`", 1.1, ours, theirs, 7)?;

    let Some(prose) = &inputs.prose else { return Ok(()) };
    let (adaptive, gzip): (&[&str], Job) =
        (&[HUFZ, "-c", "-aadaptive"], on_file(&["gzip", "-1c"], prose));
    compare(
        "`-a adaptive` on prose, against `gzip -1`",
        0.6,
        on_file(adaptive, prose),
        gzip.clone(),
        15,
    )?;
    let ours: Job = on_file(&[HUFZ, "-dc"], &pack(adaptive, prose, "hz")?);
    compare("Decompress that, against `gzip -1` compressing", 0.6, ours, gzip, 15)?;
    let small: PathBuf = inputs.prefix(prose, 4096)?;
    let (ours, gzip) = (on_file(&[HUFZ, "-c"], &small), on_file(&["gzip", "-c"], &small));
    compare("Compress 4 KiB of prose, against `gzip`", 0.6, ours, gzip, 501)?;
    let ours: Job = on_file(&[HUFZ, "-dc"], &pack(&[HUFZ, "-c"], &small, "hz")?);
    let gzip: Job = on_file(&["gzip", "-dc"], &pack(&["gzip", "-c"], &small, "gz")?);
    compare("Decompress that, against `gzip -d`", 0.6, ours, gzip, 501)
}

fn print_scaling(inputs: &Inputs, ways: [(&str, &str, &Path); 2]) -> io::Result<()> {
    let large: PathBuf = inputs.join("hundredfold", std::slice::from_ref(&inputs.tenfold), 10)?;
    let larger_inputs: [PathBuf; 2] = [large.clone(), pack(&[HUFZ, "-c"], &large, "hz")?];
    println!(
        "\n| Ten times the input, `-T2` | Time (at most 11×) | Peak MiB before | After (at most 64) |"
    );
    println!("| --- | ---: | ---: | ---: |");
    for ((way, flag, input), larger) in ways.into_iter().zip(&larger_inputs) {
        let jobs: [Job; 2] = [input, larger].map(|input| on_file(&[HUFZ, flag, "-T2"], input));
        let costs: Vec<Cost> = process::race(&jobs, 7)?;
        let (before, after): (f64, f64) = (costs[0].peak_mebibytes, costs[1].peak_mebibytes);
        println!(
            "| {way} | {:.1}× | {before:.1} | {after:.1} |",
            costs[1].wall_seconds / costs[0].wall_seconds
        );
    }
    Ok(())
}
