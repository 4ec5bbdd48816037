//! Compresses many small messages, each by itself, with no allocation for each.
//!
//!     cargo run --release --example messages -- FILE

use hufz::{Compressor, Decompressor, Options};
use std::error::Error;

const MESSAGE_BYTES: usize = 1024;

fn main() -> Result<(), Box<dyn Error>> {
    let data = std::fs::read(std::env::args_os().nth(1).ok_or("usage: messages FILE")?)?;

    // The contexts and the buffers are made once.
    let options = Options::new();
    let (mut compressor, mut decompressor) = (Compressor::new(&options), Decompressor::new());
    let mut packet = vec![0; hufz::compress_bound(MESSAGE_BYTES, &options)];
    let mut received = [0; MESSAGE_BYTES];

    let mut sent_bytes = 0;
    for message in data.chunks(MESSAGE_BYTES) {
        let packet_bytes = compressor.compress_to_slice(message, &mut packet)?;
        let length = decompressor.decompress_into(&packet[..packet_bytes], &mut received)?;
        assert_eq!(&received[..length], message);
        sent_bytes += packet_bytes;
    }
    println!("{} bytes went out as {sent_bytes}", data.len());
    Ok(())
}
