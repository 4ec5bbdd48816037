//! The Rust side of the binding's cost: makes one call for each line of input, and prints the
//! seconds that it took. `compare.py` takes turns with it.

use hufz::{Compressor, Decompressor, Options};
use std::error::Error;
use std::hint::black_box;
use std::time::Instant;
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    let data = fs::read(env::args_os().nth(1).ok_or("usage: rust-calls FILE")?)?;
    let options = Options::new();
    let (mut compressor, mut decompressor) = (Compressor::new(&options), Decompressor::new());
    let packed = compressor.compress(&data);
    let mut room = vec![0; hufz::compress_bound(data.len(), &options)];
    for call in io::stdin().lines() {
        let (call, start) = (call?, Instant::now());
        black_box(match call.as_str() {
            "compress" => black_box(compressor.compress(&data)).len(),
            "compress with out" => compressor.compress_to_slice(&data, &mut room)?,
            "decompress" => black_box(decompressor.decompress(&packed, data.len())?).len(),
            "decompress with out" => decompressor.decompress_into(&packed, &mut room)?,
            _ => return Err(format!("unknown call: {call}").into()),
        });
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}
