//! `blocks`: where each block lies in the data, how much of it is left, and how it is coded.

mod coding;
mod strip;
pub mod survey;

use crate::files::{self, Failure, Input};
use crate::view::table::Layout;
use crate::view::{percent, thousands};
use clap::ValueEnum;
use serde_json::json;
use std::io::{self, Write};
use std::path::PathBuf;
use survey::{BlockSummary, Survey};

#[derive(clap::Args)]
pub struct Arguments {
    /// How to show the blocks
    #[arg(long, default_value = "table")]
    format: Format,
    /// The compressed file; - is standard input
    #[arg(value_name = "FILE.hz")]
    file: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Svg,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let input = Input::open(&arguments.file)?;
    let mut survey = Survey::of(input.reader()).map_err(Failure::of(&input.name))?;
    files::print(|output: &mut dyn Write| match arguments.format {
        Format::Table => write_table(output, &mut survey),
        Format::Json => write_json(output, &mut survey),
        Format::Svg => strip::write(output, &input.name, &mut survey),
    })
}

fn write_table(output: &mut dyn Write, survey: &mut Survey) -> io::Result<()> {
    let row = |start: u64, length: u64, size: u64, words: String| {
        [thousands(start), thousands(start + length), percent(size, length), words]
    };
    let row_of = |block: BlockSummary| {
        row(block.start, block.original_bytes, block.size_bytes, block.description)
    };
    let headings = ["start", "end", "size", "coding"].map(String::from);
    let total = row(0, survey.original_bytes, survey.size_bytes, "(total)".into());
    let mut layout = Layout::new(b">>><");
    layout.fit(&headings);
    layout.fit(&total);
    for block in survey.blocks()? {
        layout.fit(&row_of(block?));
    }
    layout.write(output, &headings)?;
    for block in survey.blocks()? {
        layout.write(output, &row_of(block?))?;
    }
    layout.write(output, &total)
}

/// Block by block, laid out as one pretty-printed value would be.
fn write_json(output: &mut dyn Write, survey: &mut Survey) -> io::Result<()> {
    writeln!(output, "{{\n  \"original_bytes\": {},", survey.original_bytes)?;
    write!(output, "  \"size_bytes\": {},\n  \"blocks\": [", survey.size_bytes)?;
    let mut separator = "";
    for block in survey.blocks()? {
        let block: BlockSummary = block?;
        let object = json!({
            "start": block.start,
            "original_bytes": block.original_bytes,
            "size_bytes": block.size_bytes,
            "coding": block.coding.name(),
            "description": block.description,
        });
        write!(output, "{separator}{}", format!("\n{object:#}").replace('\n', "\n    "))?;
        separator = ",";
    }
    writeln!(output, "{}]\n}}", if separator.is_empty() { "" } else { "\n  " })
}
