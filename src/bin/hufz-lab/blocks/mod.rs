//! `blocks`: where each block lies in the data, how much of it is left, and how it is coded.

mod coding;
mod strip;

use crate::files::{self, Failure, Input};
use crate::view::{percent, table, thousands};
use crate::walk::walk;
use clap::ValueEnum;
use coding::{Clues, Coding};
use hufz::__private::format::block::{Block, HEADER_BYTES};
use hufz::__private::format::fields::Field;
use serde_json::{Value, json};
use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::path::PathBuf;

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

/// The blocks of all frames of a file.
#[derive(Default)]
struct Survey {
    original_bytes: u64,
    /// The whole file.
    size_bytes: u64,
    blocks: Vec<BlockSummary>,
}

struct BlockSummary {
    /// In the data of the whole file, not of the frame.
    start: u64,
    original_bytes: u64,
    /// With its header.
    size_bytes: u64,
    coding: Coding,
    description: String,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let input = Input::open(&arguments.file)?;
    let survey = Survey::of(input.reader()).map_err(Failure::of(&input.name))?;
    files::print(|output: &mut dyn Write| match arguments.format {
        Format::Table => survey.write_table(output),
        Format::Json => writeln!(output, "{:#}", survey.json()),
        Format::Svg => strip::write(output, &input.name, &survey),
    })
}

impl Survey {
    fn of(input: impl Read) -> io::Result<Self> {
        let (mut survey, clues) = (Self::default(), RefCell::<Clues>::default());
        // What is left of the limit tells the length of a pipe too.
        let mut input = input.take(u64::MAX);
        walk(&mut input, &|field: Field| clues.borrow_mut().note(&field), |block: &Block| {
            let (coding, description) = clues.take().describe(block.kind);
            survey.blocks.push(BlockSummary {
                start: survey.original_bytes,
                original_bytes: block.decoded_length as u64,
                size_bytes: (HEADER_BYTES + block.stored_length) as u64,
                coding,
                description,
            });
            survey.original_bytes += block.decoded_length as u64;
        })?;
        Ok(Self { size_bytes: u64::MAX - input.limit(), ..survey })
    }

    fn write_table(&self, output: &mut dyn Write) -> io::Result<()> {
        let row = |start: u64, length: u64, size: u64, words: &str| {
            [thousands(start), thousands(start + length), percent(size, length), words.into()]
        };
        let rows = self.blocks.iter().map(|block| {
            row(block.start, block.original_bytes, block.size_bytes, &block.description)
        });
        let total = row(0, self.original_bytes, self.size_bytes, "(total)");
        table::write(output, b">>><", ["start", "end", "size", "coding"], rows.chain([total]))
    }

    fn json(&self) -> Value {
        let blocks = self.blocks.iter().map(|block| {
            json!({
                "start": block.start,
                "original_bytes": block.original_bytes,
                "size_bytes": block.size_bytes,
                "coding": block.coding.name(),
                "description": block.description,
            })
        });
        json!({
            "original_bytes": self.original_bytes,
            "size_bytes": self.size_bytes,
            "blocks": Value::from_iter(blocks),
        })
    }
}
