//! `text`: the stream as the characters 0 and 1, and its tree in a side file.

use crate::files::{self, Failure, Input, Output};
use crate::layouts::bit_text::{Bits, MAX_DATA_BYTES};
use crate::layouts::side_file;
use crate::layouts::tally::Tally;
use crate::shared::message;
use crate::view;
use hufz::__private::huffman::builder::Ties;
use hufz::__private::huffman::tree::Tree;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

const MAX_SIDE_FILE_BYTES: usize = 1 << 20;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("direction").required(true))]
pub struct Arguments {
    /// Write the stream and the side file, and print the size in percent (also -compress)
    #[arg(short, long, group = "direction")]
    compress: bool,
    /// Restore the data from the stream and the side file (also -decompress)
    #[arg(short, long, group = "direction")]
    decompress: bool,
    /// Print the stream in groups of eight bits, as decimal numbers (also -dd, -ddecompressdebug)
    #[arg(long, group = "direction")]
    decimal: bool,
    /// The file to read; - is standard input
    #[arg(short, long, value_name = "IN")]
    input: PathBuf,
    /// The file to write; - is standard output
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
    /// The side file, which holds the tree and the codes
    #[arg(long, value_name = "FILE", default_value = "dataFile.txt")]
    data: PathBuf,
}

/// Turns the layout's own long options, which have one dash, into ordinary ones.
pub fn respell(arguments: &mut [OsString]) {
    for argument in arguments {
        match argument.to_str() {
            Some("-compress") => *argument = "--compress".into(),
            Some("-decompress") => *argument = "--decompress".into(),
            Some("-dd" | "-ddecompressdebug") => *argument = "--decimal".into(),
            _ => {}
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let input = Input::open(&arguments.input)?;
    if arguments.compress {
        return compress(&input, arguments);
    }
    let bits = Bits::parse(input.reader()).map_err(Failure::of(&input.name))?;
    let output: Output;
    if arguments.decimal {
        output = Output::create(&arguments.output, &[&input])?;
        output.fill(|output| {
            view::write_words(output, bits.groups().map(|group| group.to_string()))
        })?;
    } else {
        let side = Input::open(&arguments.data)?;
        let tree: Option<Tree> =
            side_file::parse(&side.read_all(MAX_SIDE_FILE_BYTES, "be a side file")?)
                .map_err(|cause| Failure::new(&side.name, cause))?;
        let data: Vec<u8> =
            bits.decode(tree.as_ref()).map_err(|cause| Failure::new(&input.name, cause))?;
        output = Output::create(&arguments.output, &[&input, &side])?;
        output.fill(|output| output.write_all(&data))?;
    }
    output.finish()
}

fn compress(input: &Input, arguments: &Arguments) -> Result<(), Failure> {
    let data: Vec<u8> = input.read_all(MAX_DATA_BYTES, "write as text")?;
    let tree: Option<Tree> =
        (!data.is_empty()).then(|| Tally::of(&data).construct(Ties::LeavesFirst).tree());
    let mut codes = vec![String::new(); 256];
    tree.iter().flat_map(side_file::codes).for_each(|(byte, code)| codes[usize::from(byte)] = code);
    let stream = data.iter().map(|&byte| codes[usize::from(byte)].as_bytes());

    let (output, side) =
        (Output::create(&arguments.output, &[input])?, Output::create(&arguments.data, &[input])?);
    if (output.is_stdout && side.is_stdout)
        || resolve(&arguments.output) == resolve(&arguments.data)
    {
        return Err(Failure::new(&side.name, "cannot hold both the stream and the side file"));
    }
    side.fill(|side| side.write_all(&side_file::write(tree.as_ref())))?;
    output.fill(|output| stream.clone().try_for_each(|code| output.write_all(code)))?;
    let bit_count: u64 = stream.map(|code| code.len() as u64).sum();
    let percent = format!("{}%", 100 * bit_count / (8 * data.len().max(1) as u64));
    if output.is_stdout || side.is_stdout {
        message::tell(percent);
    } else {
        files::print(|output: &mut dyn Write| writeln!(output, "{percent}"))?;
    }
    // Neither file takes its name until all else has worked.
    output.finish().and_then(|()| side.finish())
}

/// The same path for all names of one file, whether or not it exists yet.
fn resolve(path: &Path) -> PathBuf {
    let in_real_folder = || -> Option<PathBuf> {
        Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or(path.into())
}
