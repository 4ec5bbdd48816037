//! Prints a slice of a large compressed file, and decodes only the blocks that hold it.
//!
//!     cargo run --release --example slice -- FILE.hz OFFSET LENGTH

use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, offset, length] = &arguments[..] else {
        return Err("usage: slice FILE.hz OFFSET LENGTH".into());
    };

    let mut decoder = hufz::Decoder::new(File::open(path)?);
    decoder.seek(SeekFrom::Start(offset.parse()?))?;
    io::copy(&mut decoder.take(length.parse()?), &mut io::stdout())?;
    Ok(io::stdout().flush()?)
}
