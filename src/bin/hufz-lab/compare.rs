//! `compare`: size and time of each method, each with a real round trip.

use crate::baseline::Outline;
use crate::files::{self, Failure, Input};
use crate::layouts::tally::{self, Tally};
use crate::peers::{PEERS, Peer};
use crate::shared::message;
use crate::view::table;
use clap::ValueEnum;
use hufz::{Algorithm, Options};
use serde_json::{Value, json};
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

const MAX_FILE_BYTES: usize = 1 << 30;

const ALGORITHMS: [(&str, Algorithm); 5] = [
    ("hufz auto", Algorithm::Auto),
    ("hufz static", Algorithm::Static),
    ("hufz adaptive", Algorithm::Adaptive),
    ("hufz fgk", Algorithm::Fgk),
    ("hufz context", Algorithm::Context),
];

const COLUMNS: [&str; 8] = [
    "file",
    "method",
    "original_bytes",
    "size_bytes",
    "factor",
    "compress_ms",
    "decompress_ms",
    "difference_norm",
];

#[derive(clap::Args)]
pub struct Arguments {
    /// How to print the results
    #[arg(long, default_value = "table")]
    format: Format,
    /// The files to compress
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

/// One method on one file, or on all.
#[derive(Clone)]
struct Row {
    /// `None` for the total.
    file: Option<String>,
    method: &'static str,
    original_bytes: u64,
    size_bytes: u64,
    /// `None` for the entropy bound.
    trip: Option<Trip>,
}

#[derive(Clone, Copy)]
struct Trip {
    compress_ms: f64,
    decompress_ms: f64,
    /// The Euclidean norm of the difference between the original and what came back.
    norm: f64,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let missing: Vec<&str> = PEERS.iter().filter_map(Peer::missing_program).collect();
    let peers: Vec<&Peer> = PEERS.iter().filter(|peer| peer.missing_program().is_none()).collect();
    let mut per_file: Vec<Vec<Row>> = Vec::new();
    for path in &arguments.files {
        let input = Input::open(path)?;
        per_file.push(measure(&input.name, &input.read_all(MAX_FILE_BYTES, "compare")?, &peers)?);
    }
    let (rows, totals): (Vec<Row>, Vec<Row>) = (per_file.concat(), totals(&per_file));
    let all_cells = rows.iter().chain(&totals).map(Row::cells);
    files::print(|output: &mut dyn Write| match arguments.format {
        Format::Table => table::write(output, b"<<>>>>>>", COLUMNS, all_cells),
        Format::Csv => [COLUMNS.map(String::from)]
            .into_iter()
            .chain(all_cells)
            .try_for_each(|cells| write_csv(output, cells)),
        Format::Json => {
            let [files, totals] =
                [&rows, &totals].map(|rows| rows.iter().map(Row::json).collect::<Value>());
            writeln!(
                output,
                "{:#}",
                json!({ "files": files, "totals": totals, "missing": missing })
            )
        }
    })?;
    if !missing.is_empty() {
        message::complain(format_args!("not on the PATH, and left out: {}", missing.join(", ")));
    }
    match totals.iter().find(|row| row.trip.is_some_and(|trip| trip.norm > 0.0)) {
        Some(row) => Err(Failure::new(row.method, "the round trip changed the data")),
        None => Ok(()),
    }
}

fn measure(name: &str, data: &[u8], peers: &[&Peer]) -> Result<Vec<Row>, Failure> {
    let original_bytes = data.len() as u64;
    let row = |method, size_bytes, trip| Row {
        file: Some(name.into()),
        method,
        original_bytes,
        size_bytes,
        trip,
    };
    let counts = Tally::of(data).counts.into_iter().filter(|&count| count > 0);
    let bound = (tally::entropy(counts) * data.len() as f64 / 8.0).ceil() as u64;
    let mut rows: Vec<Row> = vec![row("entropy bound", bound, None)];
    let mut add = |method: &'static str, outcome: io::Result<(u64, Trip)>| -> Result<(), Failure> {
        let (size_bytes, trip) = outcome.map_err(Failure::of(&format!("{name}: {method}")))?;
        rows.push(row(method, size_bytes, Some(trip)));
        Ok(())
    };
    let sized = |packed: Vec<u8>| (packed.len() as u64, packed);
    let decompress = |packed: Vec<u8>| Ok(hufz::decompress(&packed, usize::MAX)?);
    let baseline =
        |outline: Outline| round_trip(data, || outline.pack(data).map(sized), decompress);
    add("shannon-fano", Outline::of(data).and_then(baseline))?;
    for (method, algorithm) in ALGORITHMS {
        let compress = || Ok(sized(hufz::compress(data, &Options::new().algorithm(algorithm))));
        add(method, round_trip(data, compress, decompress))?;
    }
    for peer in peers {
        let trip = |folder: tempfile::TempDir| {
            round_trip(
                data,
                || Ok((peer.compress(folder.path())?, ())),
                |()| peer.decompress(folder.path()),
            )
        };
        add(peer.name, Peer::prepare(data).map_err(files::in_temporary_folder).and_then(trip))?;
    }
    Ok(rows)
}

/// Returns the size that `compress` reports, and how the trip went.
fn round_trip<Packed>(
    data: &[u8],
    compress: impl FnOnce() -> io::Result<(u64, Packed)>,
    decompress: impl FnOnce(Packed) -> io::Result<Vec<u8>>,
) -> io::Result<(u64, Trip)> {
    let start = Instant::now();
    let (size_bytes, packed) = compress()?;
    let compress_ms: f64 = 1e3 * start.elapsed().as_secs_f64();
    let returned: Vec<u8> = decompress(packed)?;
    let decompress_ms: f64 = 1e3 * start.elapsed().as_secs_f64() - compress_ms;
    let squares: u64 = data
        .iter()
        .zip(&returned)
        .map(|(&ours, &theirs)| u64::from(ours.abs_diff(theirs)).pow(2))
        .sum();
    // A byte that is missing or extra differs by more than any wrong one.
    let unmatched = 256 * 256 * data.len().abs_diff(returned.len()) as u64;
    Ok((
        size_bytes,
        Trip { compress_ms, decompress_ms, norm: ((squares + unmatched) as f64).sqrt() },
    ))
}

fn totals(per_file: &[Vec<Row>]) -> Vec<Row> {
    let mut totals: Vec<Row> = per_file[0].iter().map(|row| Row { file: None, ..*row }).collect();
    for rows in &per_file[1..] {
        for (total, row) in totals.iter_mut().zip(rows) {
            total.original_bytes += row.original_bytes;
            total.size_bytes += row.size_bytes;
            total.trip = total.trip.zip(row.trip).map(|(sum, trip)| Trip {
                compress_ms: sum.compress_ms + trip.compress_ms,
                decompress_ms: sum.decompress_ms + trip.decompress_ms,
                norm: sum.norm.hypot(trip.norm),
            });
        }
    }
    totals
}

impl Row {
    /// The last four columns.
    fn reals(&self) -> [Option<f64>; 4] {
        let factor: Option<f64> =
            (self.size_bytes > 0).then(|| self.original_bytes as f64 / self.size_bytes as f64);
        let of_trip = |part: fn(Trip) -> f64| self.trip.map(part);
        [
            factor,
            of_trip(|trip| trip.compress_ms),
            of_trip(|trip| trip.decompress_ms),
            of_trip(|trip| trip.norm),
        ]
    }

    fn cells(&self) -> [String; 8] {
        let [factor, compress, decompress, norm] =
            self.reals().map(|real| real.map_or(String::new(), |real| format!("{real:.3}")));
        let file: String = self.file.clone().unwrap_or("(total)".into());
        let [original, size] =
            [self.original_bytes, self.size_bytes].map(|bytes| bytes.to_string());
        [file, self.method.into(), original, size, factor, compress, decompress, norm]
    }

    fn json(&self) -> Value {
        let counts = [
            json!(self.file),
            json!(self.method),
            json!(self.original_bytes),
            json!(self.size_bytes),
        ];
        COLUMNS.into_iter().zip(counts.into_iter().chain(self.reals().map(Value::from))).collect()
    }
}

fn write_csv(output: &mut dyn Write, mut cells: [String; 8]) -> io::Result<()> {
    let file: &mut String = &mut cells[0];
    // A spreadsheet would run such a name as a formula. This way it names the same file, as text.
    if file.trim_start().starts_with(['=', '+', '-', '@']) {
        file.insert_str(0, "./");
    }
    if file.contains([',', ';', '"']) {
        *file = format!("\"{}\"", file.replace('"', "\"\""));
    }
    writeln!(output, "{}", cells.join(","))
}
