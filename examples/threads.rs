//! Compresses a file on all cores, and checks that it comes back.
//!
//!     cargo run --release --example threads -- FILE FILE.hz

use hufz::{Compressor, Decompressor, Options};
use std::error::Error;
use std::fs::{self, File};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [plain_path, packed_path] = &arguments[..] else {
        return Err("usage: threads FILE FILE.hz".into());
    };

    // From a reader to a writer, in bounded memory. 0 asks for one thread to a core.
    let mut compressor = Compressor::new(&Options::new()).threads(0);
    compressor.compress_stream(File::open(plain_path)?, File::create_new(packed_path)?)?;

    // From memory to memory.
    let (plain, packed) = (fs::read(plain_path)?, fs::read(packed_path)?);
    let restored = Decompressor::new().threads(0).decompress(&packed, plain.len())?;
    assert!(restored == plain);
    println!("{} bytes became {}", plain.len(), packed.len());
    Ok(())
}
