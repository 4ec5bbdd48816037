//! The table of hufz beside other commands.

use crate::process::{self, Cost, Feed, Job};
use crate::{HUFZ, Inputs};
use std::io;
use std::path::PathBuf;

const ROUNDS: usize = 3;

struct Tool {
    name: &'static str,
    compress: &'static [&'static str],
    decompress: &'static [&'static str],
    /// Some decompress only a file of their own suffix.
    suffix: &'static str,
    package: &'static str,
}

const fn tool(
    name: &'static str,
    compress: &'static [&'static str],
    decompress: &'static [&'static str],
    suffix: &'static str,
    package: &'static str,
) -> Tool {
    Tool { name, compress, decompress, suffix, package }
}

const TOOLS: [Tool; 10] = [
    tool("cat", &["cat"], &["cat"], "copy", "coreutils"),
    tool("hufz -1", &[HUFZ, "-1c"], &[HUFZ, "-dc"], "hz", ""),
    tool("hufz", &[HUFZ, "-c"], &[HUFZ, "-dc"], "hz", ""),
    tool("hufz --best", &[HUFZ, "-9c"], &[HUFZ, "-dc"], "hz", ""),
    tool("lz4 -1", &["lz4", "-1c"], &["lz4", "-dc"], "lz4", "lz4"),
    tool("zstd -1", &["zstd", "-1qc", "-T0"], &["zstd", "-dqc"], "zst", "zstd"),
    tool("zstd -6", &["zstd", "-6qc", "-T0"], &["zstd", "-dqc"], "zst", "zstd"),
    tool("igzip -1", &["igzip", "-1", "-c", "-T", "2"], &["igzip", "-dc"], "gz", "isal"),
    tool("pigz -H", &["pigz", "-Hc"], &["pigz", "-dc"], "gz", "pigz"),
    tool("gzip -1", &["gzip", "-1c"], &["gzip", "-dc"], "gz", "gzip"),
];

const WAYS: [&str; 4] = [
    "Compress from a file",
    "Decompress from a file",
    "Compress from `cat`",
    "Decompress from `cat`",
];

/// One tool's results.
pub struct Row {
    pub name: &'static str,
    pub size_percent: f64,
    /// In MB/s of the original, in the order of `WAYS`.
    pub speeds: [f64; 4],
    costs: [Cost; 4],
}

/// Whether `program` is there. If not, says how to get it.
pub fn is_available(program: &str) -> bool {
    let is_installed = process::is_installed(program);
    if let Some(tool) = TOOLS.iter().find(|tool| !is_installed && tool.compress[0] == program) {
        eprintln!(
            "{program} is missing, and left out. On Debian or Ubuntu: apt install {}",
            tool.package
        );
    }
    is_installed
}

pub fn measure(inputs: &Inputs) -> io::Result<Vec<Row>> {
    let tools: Vec<&Tool> = TOOLS.iter().filter(|tool| is_available(tool.compress[0])).collect();
    let original_bytes = inputs.tenfold.metadata()?.len() as f64;
    let (mut jobs, mut sizes): (Vec<Job>, Vec<f64>) = (Vec::new(), Vec::new());
    for (index, tool) in tools.iter().enumerate() {
        let packed: PathBuf = inputs.path(&format!("{index}.{}", tool.suffix));
        for feed in [Feed::File, Feed::Pipe] {
            let compress = Job::new(tool.compress, &inputs.tenfold, feed);
            let decompress = Job::new(tool.decompress, &packed, feed);
            compress.run_into(&packed)?;
            decompress.verify(&inputs.tenfold)?;
            jobs.extend([compress, decompress]);
        }
        sizes.push(100.0 * packed.metadata()?.len() as f64 / original_bytes);
    }
    rustix::fs::sync();
    let costs: Vec<Cost> = process::race(&jobs, ROUNDS)?;
    let row = |((tool, size_percent), &costs): ((&Tool, f64), &[Cost; 4])| Row {
        name: tool.name,
        size_percent,
        speeds: costs.map(|cost| original_bytes / 1e6 / cost.wall_seconds),
        costs,
    };
    Ok(tools.into_iter().zip(sizes).zip(costs.as_chunks().0).map(row).collect())
}

pub fn print(rows: &[Row]) {
    println!("Each cell: MB/s of the original; wall and CPU seconds; peak MiB.\n");
    println!("| Command | Size | {} |\n| --- |{}", WAYS.join(" | "), " ---: |".repeat(5));
    for row in rows {
        let cell = |(speed, cost): (&f64, Cost)| -> String {
            let Cost { wall_seconds, cpu_seconds, peak_mebibytes } = cost;
            format!("**{speed:.0}**; {wall_seconds:.2}, {cpu_seconds:.2}; {peak_mebibytes:.0}")
        };
        let cells: Vec<String> = row.speeds.iter().zip(row.costs).map(cell).collect();
        println!("| `{}` | {:.1}% | {} |", row.name, row.size_percent, cells.join(" | "));
    }
}
