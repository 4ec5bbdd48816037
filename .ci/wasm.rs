//! What `.ci/cross wasm` runs under node. A failure is a trap.

use hufz::{Compressor, Decompressor, Options};

/// Returns how many it made.
#[unsafe(no_mangle)]
pub extern "C" fn round_trips() -> u32 {
    let line = |number: u32| format!("line {number} of the text\n").into_bytes();
    let data: Vec<u8> = (0..60_000).flat_map(line).collect();
    let mut count: u32 = 0;
    for (threads, options) in [(1, Options::new()), (2, Options::new().rsyncable(true))] {
        let (mut packed, mut restored) = (Vec::new(), Vec::new());
        Compressor::new(&options).threads(threads).compress_stream(&data[..], &mut packed).unwrap();
        assert!(packed == hufz::compress(&data, &options));
        Decompressor::new().threads(threads).decompress_stream(&packed[..], &mut restored).unwrap();
        assert!(restored == data);
        count += 1;
    }
    count
}
