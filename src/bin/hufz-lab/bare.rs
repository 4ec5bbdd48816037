//! `bare`: the TagHuffmanNode layout, with no container.

use crate::explain::TieRule;
use crate::files::{self, Failure, Input, Output};
use crate::layouts::bare;
use crate::layouts::tally::Tally;
use hufz::__private::huffman::tree::Tree;
use hufz::StreamError;
use std::fs::File;
use std::io::{self, BufReader, IsTerminal, Read, Seek, SeekFrom};
use std::path::PathBuf;

const MAX_INPUT_BYTES: u64 = u32::MAX as u64;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("direction").required(true))]
pub struct Arguments {
    /// Compress IN to a tree and codes
    #[arg(short, long, group = "direction")]
    compress: bool,
    /// Restore the data from a tree and codes
    #[arg(short, long, group = "direction")]
    decompress: bool,
    /// How Huffman's method chooses among equal weights
    #[arg(long, default_value = "merged-first")]
    ties: TieRule,
    /// The file to read; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write; - is standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let input = Input::open(&arguments.input)?;
    let output = Output::create(&arguments.output, &[&input])?;
    if arguments.compress && output.writer().0.is_terminal() {
        return Err(Failure::new(&output.name, "compressed data is not written to a terminal"));
    }
    let outcome: Result<(), StreamError> = if arguments.compress {
        count(&input).map_err(StreamError::Input).and_then(|(tally, again)| {
            let tree: Tree = tally.construct(arguments.ties.into()).tree();
            bare::write(&tree, tally.total() as u32, again, output.writer())
        })
    } else {
        bare::read(input.reader(), output.writer())
    };
    outcome.map_err(|fault| match fault {
        StreamError::Input(error) => Failure::of(&input.name)(error),
        StreamError::Output(error) => Failure::of(&output.name)(error),
    })?;
    output.finish()
}

/// Counts the input, and returns a file from which to read it again.
fn count(input: &Input) -> io::Result<(Tally, File)> {
    let check_size = |bytes: u64| match bytes {
        ..=MAX_INPUT_BYTES => Ok(()),
        _ => Err(io::Error::other(
            "the bare layout counts in 32 bits, so it cannot hold 4 GiB or more; hufz can",
        )),
    };
    let mut file = if input.metadata.is_file() {
        input.file.try_clone()?
    } else {
        let mut copy: File = tempfile::tempfile().map_err(files::in_temporary_folder)?;
        io::copy(&mut input.reader().take(MAX_INPUT_BYTES + 1), &mut copy)?;
        copy.rewind().map(|()| copy)?
    };
    let start: u64 = file.stream_position()?;
    check_size(file.metadata()?.len().saturating_sub(start))?;
    let mut tally = Tally::of(&[]);
    check_size(io::copy(&mut BufReader::with_capacity(1 << 20, &file), &mut tally)?)?;
    file.seek(SeekFrom::Start(start)).map(|_| (tally, file))
}
