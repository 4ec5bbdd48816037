//! `why`: the candidates that the encoder weighed for each stretch of a file, and what it wrote.

use crate::blocks::survey::{BlockSummary, Survey};
use crate::files::{self, Failure, Input};
use crate::view::{percent, table, thousands};
use clap::builder::RangedU64ValueParser;
use hufz::__private::plan::trace::{self, Outcome, Report};
use hufz::{Edition, Level, Options};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

/// The file, its stream and all reports are held in memory.
const MAX_INPUT_BYTES: usize = 256 << 20;
const EDITIONS: [Edition; 4] = [Edition::First, Edition::Second, Edition::Third, Edition::Fourth];

#[derive(clap::Args)]
pub struct Arguments {
    /// Explain hufz -1
    #[arg(short = '1', long, overrides_with = "best")]
    fast: bool,
    /// Explain hufz --best
    #[arg(short = '9', long)]
    best: bool,
    /// The size of one number, record or row, as for hufz
    #[arg(long, value_name = "BYTES", default_value = "auto", value_parser = parse_stride)]
    stride: usize,
    /// The edition of the format, as for hufz
    #[arg(long, value_name = "N", default_value_t = EDITIONS.len())]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=EDITIONS.len() as u64))]
    edition: usize,
    /// The file to compress, which stays as it is; - is standard input
    file: PathBuf,
}

/// As `Options::record_size` takes it.
fn parse_stride(text: &str) -> Result<usize, &'static str> {
    match text.parse() {
        _ if text == "auto" => Ok(0),
        Ok(bytes @ 1..) => Ok(bytes),
        _ => Err("expected auto, or a number of bytes from 1 up"),
    }
}

impl Arguments {
    fn options(&self) -> Options {
        let level = match (self.fast, self.best) {
            (true, _) => Level::Fast,
            (_, true) => Level::Best,
            _ => Level::Default,
        };
        Options::new().level(level).record_size(self.stride).edition(EDITIONS[self.edition - 1])
    }
}

/// All that is known of one range of the input.
#[derive(Default)]
struct Stretch<'a> {
    reports: Vec<&'a Report>,
    /// The block that was written for just these bytes.
    block: Option<&'a BlockSummary>,
}

/// By start, and then by falling end, so that a stretch comes before those within it.
type Stretches<'a> = BTreeMap<(u64, Reverse<u64>), Stretch<'a>>;

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let input = Input::open(&arguments.file)?;
    let data: Vec<u8> = input.read_all(MAX_INPUT_BYTES, "explain")?;
    let (stream, reports) = trace::record(|| hufz::compress(&data, &arguments.options()));
    let blocks: Vec<BlockSummary> = Survey::of(&stream[..])
        .and_then(|mut survey| survey.blocks()?.collect())
        .map_err(Failure::of(&input.name))?;

    let mut stretches = Stretches::new();
    for report in &reports {
        let key = (report.range.start as u64, Reverse(report.range.end as u64));
        stretches.entry(key).or_default().reports.push(report);
    }
    for block in &blocks {
        let key = (block.start, Reverse(block.start + block.original_bytes));
        stretches.entry(key).or_default().block = Some(block);
    }
    files::print(|output: &mut dyn Write| {
        for (&(start, Reverse(end)), stretch) in &stretches {
            writeln!(output, "{} to {}", thousands(start), thousands(end))?;
            stretch.write(end - start, output)?;
            writeln!(output)?;
        }
        let (size, length) = (stream.len() as u64, data.len() as u64);
        let total = format!("{} of {} bytes", thousands(size), thousands(length));
        writeln!(output, "{}", format!("total: {total}  {}", percent(size, length)).trim_end())
    })
}

impl Stretch<'_> {
    fn write(&self, length: u64, output: &mut dyn Write) -> io::Result<()> {
        let row = |verb: &str, size_bytes: Option<u64>, words: String| {
            let bytes: String = size_bytes.map(thousands).unwrap_or_default();
            let share: String = size_bytes.map(|size| percent(size, length)).unwrap_or_default();
            [format!("  {verb}"), bytes, share, words]
        };
        let weighed = self.reports.iter().map(|Report { candidate, outcome, .. }| match *outcome {
            Outcome::Priced(bits) => row("priced", Some(bits.div_ceil(8)), candidate.clone()),
            Outcome::Dropped(reason) => row("dropped", None, format!("{candidate}: {reason}")),
        });
        let written =
            self.block.map(|it| row("written", Some(it.size_bytes), it.description.clone()));
        table::write(output, b"<>><", ["", "bytes", "size", "coding"], weighed.chain(written))
    }
}
