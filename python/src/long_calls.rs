//! From a buffer to a writer, which can stop the work at any block.
//!
//! The library's functions on slices copy least, but cannot be stopped. So a call that could keep
//! Ctrl-C waiting comes here, and gets the same bytes. A *brief* call takes 0.1 s or less.

use crate::settings::Settings;
use hufz::{
    Algorithm, Compressor, Decompressor, Encoder, Level, Options, PushDecoder, PushStatus, Source,
    Summary,
};
use std::io::{self, Cursor, Write};
use std::num::NonZeroUsize;
use std::thread;

const BRIEF_COMPRESS_BYTES: usize = 32 << 20;
const BRIEF_BEST_COMPRESS_BYTES: usize = 8 << 20;
/// For any stream, also of the adaptive algorithms.
const BRIEF_DECODE_BYTES: usize = 2 << 20;
/// For each core, of a stream that is coded with tables, in no more than `BRIEF_TABLE_DECODE_BLOCKS`.
const BRIEF_TABLE_DECODE_BYTES: u64 = 64 << 20;
const BRIEF_TABLE_DECODE_BLOCKS: u64 = 4096;

pub fn is_brief_to_compress(data: &[u8], settings: Settings) -> bool {
    let is_best = settings.level() == Level::Best;
    data.len() <= if is_best { BRIEF_BEST_COMPRESS_BYTES } else { BRIEF_COMPRESS_BYTES }
}

pub fn is_brief_to_decode(packed: &[u8], room_bytes: usize, threads: usize) -> bool {
    if room_bytes <= BRIEF_DECODE_BYTES {
        return true;
    }
    let table_bytes = BRIEF_TABLE_DECODE_BYTES * cores_used(threads) as u64;
    let is_brief = |summary: Summary| {
        let has_few_tables = summary.blocks <= BRIEF_TABLE_DECODE_BLOCKS
            && matches!(summary.algorithm, Some(Algorithm::Static | Algorithm::Context));
        let most_bytes = if has_few_tables { table_bytes } else { BRIEF_DECODE_BYTES as u64 };
        summary.decompressed_len <= most_bytes
    };
    packed.len() as u64 <= table_bytes
        && Summary::read(Source::seekable(Cursor::new(packed))).is_ok_and(is_brief)
}

fn cores_used(threads: usize) -> usize {
    let cores = || thread::available_parallelism().map_or(1, NonZeroUsize::get);
    match threads {
        0 => cores(),
        1 => 1,
        _ => threads.min(cores()),
    }
}

pub fn compress(
    data: &[u8],
    options: &Options,
    threads: usize,
    output: &mut (dyn Write + Send),
) -> io::Result<()> {
    if threads != 1 {
        return Ok(Compressor::new(options).threads(threads).compress_stream(data, output)?);
    }
    // This codes whole blocks where they lie.
    let mut encoder = Encoder::new(output, options);
    encoder.write_all(data).and_then(|()| encoder.try_finish())
}

pub fn decode(
    mut packed: &[u8],
    threads: usize,
    output: &mut (dyn Write + Send),
) -> io::Result<()> {
    if threads != 1 {
        let source = Source::seekable(Cursor::new(packed));
        return Ok(Decompressor::new().threads(threads).decompress_stream(source, output)?);
    }
    // This reads the bodies where they lie.
    let mut decoder = PushDecoder::new();
    loop {
        match decoder.status()? {
            PushStatus::Data(data) => decoder.consume(output.write_all(data).map(|()| data.len())?),
            PushStatus::NeedsInput { .. } if packed.is_empty() => decoder.end_input(),
            PushStatus::NeedsInput { .. } => packed = &packed[decoder.push(packed)..],
            PushStatus::Finished { .. } => return Ok(()),
        }
    }
}
